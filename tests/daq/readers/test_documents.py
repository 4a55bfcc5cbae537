import pytest
from pytest import approx

from daq.errors import InputError
from daq.readers.document import Document
from daq.units import show, to_si


@pytest.mark.parametrize(
    ("written", "unit", "value"),
    [
        ("50 mm", "m", 0.05),
        ("3ft", "m", 0.9144),
        (2, "m", 2),
        ("1e-3", "m", 0.001),
        ("10 min", "s", 600),
        ("5 %", "1", 0.05),
        ("5 m/s²", "m/s^2", 5),
        ("5 m/s2", "m/s^2", 5),
        ("−2 µm", "m", -2e-6),
        ("2 Nm", "N*m", 2),
        ("1 lbf", "N", 4.4482216),
    ],
)
def test_quantities_come_out_in_si(written, unit, value):
    assert to_si(written, unit) == approx(value)


@pytest.mark.parametrize(
    ("written", "unit", "said"),
    [
        ("50 kg", "m", "wrong unit"),
        ("3 rad/s", "Hz", "wrong unit"),
        ("1,500 m", "m", "may mean"),
        (float("nan"), "m", "finite"),
        ("1e999", "m", "finite"),
        (10**400, "m", "finite"),
        (True, "m", "expected a number"),
        ("5 blargs", "m", "not a unit"),
        ("1 m**9**9**9", "m", "not a unit"),
        ("1 __import__('os')", "m", "not a unit"),
    ],
)
def test_bad_quantities_are_refused_with_their_cause(written, unit, said):
    with pytest.raises(InputError, match=said):
        to_si(written, unit)


def test_a_largest_value_is_rounded_down():
    assert [show(0.20999, "m", round_down=True), show(0.20999, "m"), show(12.34, "m/s^2")] == [
        "209 mm",
        "210 mm",
        "12.3 m/s²",
    ]


def test_yaml_has_no_surprising_scalars_and_obeys_no_tag():
    text = "a: no\nb: 010\nc: 1e-3\nd: 1:30\ne: !!python/object/apply:os.getcwd []\nbase: &x {p: 1}\nf: {<<: *x, q: 2}"
    found = Document(text, "f").data
    assert [found[key] for key in "abcdef"] == ["no", 10, 0.001, "1:30", [], {"p": 1, "q": 2}]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_document_reads_however_notepad_saved_it(encoding, end):
    assert Document.of(f"name: Bølge{end}x: 5 µm{end}".encode(encoding), "f").data == {"name": "Bølge", "x": "5 µm"}


BOMB = "a: &a [1,1,1,1,1,1,1,1,1]\n" + "".join(
    f"{n}: &{n} [{', '.join([f'*{p}'] * 9)}]\n" for p, n in zip("abcdefghij", "bcdefghijk", strict=True)
)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a: 1\na: 2", "f:2: 'a' is given twice"),
        ("a:\n\tb: 1", "f:2.*tabs"),
        ("", "empty"),
        (BOMB, "expands"),
        ("a: &a [*a]", "itself"),
        ("[" * 100_000, "nest"),
    ],
    ids=["twice", "tab", "empty", "bomb", "cycle", "deep"],
)
def test_a_broken_or_hostile_document_is_refused(text, said):
    with pytest.raises(InputError, match=said):
        Document(text, "f")
