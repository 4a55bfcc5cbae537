"""The JSON Schemas for editors, judged by the jsonschema library and by what the product itself accepts."""

import json
import re
import zipfile

import pytest
import yaml
from jsonschema import Draft7Validator, Draft202012Validator

from controller.campaigns.attachments import with_attachments
from controller.campaigns.campaign import plan_campaign, with_value
from controller.campaigns.json_schema import campaign_schema, rig_schema
from controller.rig.context import Context
from controller.rig.loading import examples, read_rig
from daq.errors import InputError
from daq.readers.document import Document
from daq.records.record import Record
from tests.support import ROOT, buoy, flume

SCHEMAS = {"rig": rig_schema(), "campaign": campaign_schema()}
WAVE = "{kind: regular, height: 40 mm, period: 1.2 s}"


def faults(kind, data):
    """Return the paths of what is wrong, on which an old editor and a new one must agree."""
    old, new = (
        sorted({error.json_path for error in validator(SCHEMAS[kind]).iter_errors(data)})
        for validator in (Draft7Validator, Draft202012Validator)
    )
    assert old == new
    return old


def read(text):
    return Document(text, "test").data


def misspellings(data, is_named=False):
    """Yield a document with each of its keys misspelt in turn, but for those that the user names."""
    named = ("devices", "channels", "models", "arrays", "bodies", "sensors", "tracks", "lines", "accept", "published")
    if isinstance(data, list):
        for place, one in enumerate(data):
            yield from ([*data[:place], wrong, *data[place + 1 :]] for wrong in misspellings(one))
    elif isinstance(data, dict):
        for key, one in data.items():
            if not is_named and key[0].isalpha():
                yield {(f"{key}x" if other == key else other): value for other, value in data.items()}
            yield from (data | {key: wrong} for wrong in misspellings(one, key in named))


@pytest.mark.parametrize("kind", SCHEMAS)
def test_every_shipped_file_is_valid(kind):
    Draft7Validator.check_schema(SCHEMAS[kind])
    for name, path in examples(kind).items():
        assert faults(kind, Document.read(path).data) == [], name


@pytest.mark.parametrize(("kind", "name"), [("rig", "moored-buoy"), ("campaign", "breakwater"), ("campaign", "demo")])
def test_no_key_of_a_shipped_file_can_be_misspelt(kind, name):
    validator, wrong = Draft7Validator(SCHEMAS[kind]), list(misspellings(Document.read(examples(kind)[name]).data))
    assert len(wrong) > 15
    assert [one for one in wrong if validator.is_valid(one)] == []


def test_the_rigs_and_specs_that_the_first_release_stored_are_valid(tmp_path):
    with zipfile.ZipFile(ROOT / "tests/fixtures/data-0.1.0.zip") as folder:
        for name in ("records/run-000001.nc", "records/run-000002.nc"):
            with Record(tmp_path / folder.extract(name, tmp_path)) as record:
                assert faults("rig", record.rig.written()) == []
                assert faults("campaign", {"name": "old", "runs": [record.metadata.spec]}) == []


@pytest.mark.parametrize(
    ("entry", "fault"),
    [
        ("{wave: {kind: regular, height: 0.04, period: '1,2 s'}, name: 101, wait_for_calm: no, repeat: '2'}", None),
        ("{wave: {kind: regular, height: 4e-2 m, period: 1.2, tune: height}, scan: {start: 20 s}, absorb: null}", None),
        ("{wave: {kind: pm, peak_period: 1.2}, sweep: {wave.hm0: [20 mm], scan.start: [arrival, 5]}}", None),
        ("{matrix: [{wave.kind: solitary, wave.height: 20 mm, accept.kr.max: 1}], wave: {may_break: true}}", None),
        ("{matrix: [{procedure: jog, to: 10 mm}]}", None),
        (f"{{matrix: plan.csv, wave: {WAVE}}}", None),
        ("{wave: {kind: paddle, file: path.csv, unit: mm, rate: 1 Hz}}", None),
        ("{}", None),
        ("{wave: {kind: paddle}}", ".wave"),
        ("{wave: {kind: jonswap, hm0: 40 mm}}", ".wave"),
        ("{wave: {kind: solitary, height: 20 mm, period: 1}}", ".wave"),
        ("{wave: {kind: regular, height: high, period: 1}}", ".wave.height"),
        ("{wave: {kind: regular, height: 0.04, period: 1, tune: [focus]}}", ".wave.tune"),
        ("{wave: {kind: square}}", ".wave.kind"),
        ("{scan: {start: soon}}", ".scan.start"),
        ("{procedure: calibrate}", ".procedure"),
        ("{procedure: jog}", ""),
        ("{to: 10 mm}", ""),
        ("{repeat: 0}", ".repeat"),
        ("{wait_for_calm: perhaps}", ".wait_for_calm"),
        (f"{{wave: {WAVE}, sweep: {{wave.heigth: [0.02]}}}}", ".sweep"),
        (f"{{wave: {WAVE}, sweep: {{wave.height: 0.02}}}}", ".sweep['wave.height']"),
    ],
)
def test_the_schema_and_the_product_agree_on_a_run(entry, fault, tmp_path):
    (tmp_path / "plan.csv").write_text("wave.height [mm],name\n20,low\n")
    (tmp_path / "path.csv").write_text("position\n" + "0\n0\n1\n2\n1\n" * 4 + "0\n0\n")
    campaign, context = read(f"{{name: one, runs: [{entry}]}}"), Context(read_rig(flume()).rig)
    assert faults("campaign", campaign) == ([] if fault is None else [f"$.runs[0]{fault}"])
    if fault is None:
        plan_campaign(with_attachments(campaign, tmp_path), context)
    else:
        with pytest.raises(InputError):
            plan_campaign(campaign, context)


@pytest.mark.parametrize(
    ("key", "value", "is_right"),
    [
        ("devices.card.options", "{wiring: {ai1: rse}, output_range: [-10, 10 V]}", True),
        ("simulation.beach_reflection", "{0.5 Hz: 20 %, 1 Hz: 0.1}", True),
        ("simulation.beach_reflection", "{frequency: [0.5, 1], kr: [0.2, 0.1]}", True),
        ("simulation.free_harmonic", "[[0.5, 0.2], [1 Hz, 0.1]]", True),
        ("simulation", "null", True),
        ("tank.bed", "{20: −10 mm, 25 m: .1}", True),
        ("devices.card.options", "{baud: 9600}", False),
        ("devices.card.options", "{wiring: single}", False),
        ("devices.card.driver", "daqmx", False),
        ("simulation.beach_reflection", "low", False),
        ("simulation.bodies", "{buoy: {bob: {natural_period: 1, damping: 0.1}}}", False),
        ("wavemaker.kind", "plunger", False),
        ("channels.wp1.kind", "probe", False),
        ("tank.depth", "[1]", False),
    ],
)
def test_the_schema_and_the_product_agree_on_a_rig(key, value, is_right):
    rig = with_value(buoy(), key, read(f"value: {value}")["value"])
    assert (faults("rig", rig) == []) == is_right
    if is_right:
        read_rig(rig)
    else:
        with pytest.raises(InputError):
            read_rig(rig)


def test_a_decimal_comma_between_braces_is_valid_as_an_editor_reads_it():
    text = "{name: one, runs: [{wave: {kind: regular, height: 40 mm, period: 1,2 s}}]}"
    assert read(text)["runs"][0]["wave"].keys() == {"kind", "height", "period"}
    assert faults("campaign", yaml.safe_load(text)) == []
    assert faults("campaign", yaml.safe_load(text.replace("2 s", "s"))) == ["$.runs[0].wave"]


def test_a_key_shows_its_meaning_its_unit_and_its_default_and_none_takes_just_anything():
    timeout = SCHEMAS["rig"]["$defs"]["Calm"]["properties"]["timeout"]
    assert (timeout["default"], timeout["x-unit"]) == ("600 s", "s")
    assert re.fullmatch(r"How long .* In s, .* Default: `600 s`\.", timeout["description"])
    for schema in SCHEMAS.values():
        for part in (schema, *schema["$defs"].values()):
            for name, key in part.get("properties", {}).items():
                assert all(form.keys() & {"type", "$ref", "anyOf"} for form in key.get("anyOf", [key])), name


def test_the_command_prints_a_schema_or_writes_it_but_never_over_a_rig(cli, tmp_path):
    for kind, schema in SCHEMAS.items():
        out = tmp_path / "schemas" / f"{kind}.json"
        assert cli("schema", kind, "--out", out) == {"schema": str(out)}
        assert json.loads(out.read_text()) == cli("schema", kind) == schema
    assert "written over" in cli("schema", "rig", "--out", tmp_path / "rig.yaml", status=2)["error"]
    assert "is a folder" in cli("schema", "rig", "--out", tmp_path, status=2)["error"]
