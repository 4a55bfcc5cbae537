"""Files that are no record at all, such as a picture, a program or a page of notes, and what to call each."""

import re
import zipfile
from pathlib import Path

from daq.errors import InputError
from daq.readers.delimited.cells import Kind, kind_of
from daq.readers.delimited.shape import Row, Shape, is_comment, trimmed
from daq.readers.encoding import Text

_UNPACK = "Unpack it, and give the record inside."
_SIGNATURES = {
    rb"%PDF-|%!PS": "a PDF or PostScript document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|BM....\x00\x00\x00\x00|RIFF....WEBP": "an image",
    rb"....ftyp|RIFF....(?:AVI |WAVE)|\x1aE\xdf\xa3": "a video or a sound",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|PK\x05\x06|.{257}ustar[\x00 ]": "an archive",
    rb"\x7fELF|MZ[\x90P]\x00": "a program",
    rb"SQLite format 3": "a database",
    rb"\{\\rtf": "a word processor's document",
    rb"version https://git-lfs": "a Git LFS pointer to a file that was not fetched",
}
_CODE = re.compile(
    r"\s*(?:import [\w.]+|from [\w.]+ import |def \w+\(|class \w+[:(]|#include\b|#!/|function\b.*\(|end(?:if|do);?$"
    r"|(?:if|for|while) ?\(.*\)|return\b|[\w.\[\]() ,]+= ?\w+\.\w+\(|.*\w\(.*\);$"
    r"|(?i:subroutine \w|program \w+$|implicit none))"
)
_SETTING = re.compile(r"\s*(?:\[[^\]]+\]\s*$|-?\s*[\w. ()/\[\]-]{1,40}?\s*[=:]|\w+[\t,; ]+[-+.\d])")
_LONG_RUN = 8


def no_record(kind: str, advice: str = "") -> InputError:
    """Return the refusal of a file as a kind of thing."""
    return InputError(f"it is {kind}, not a record of measurements. {advice}".strip())


def refuse_by_signature(path: Path) -> None:
    """Refuse a file whose first bytes show that it is no record."""
    try:
        if not path.is_file():
            return
        with path.open("rb") as file:
            head = file.read(512)
    except OSError:
        return
    for signature, kind in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            raise no_record(kind, _UNPACK if kind == "an archive" else "")


def refuse_other_zip(archive: zipfile.ZipFile) -> None:
    """Refuse a zip file that is no workbook."""
    folders = {name.partition("/")[0] for name in archive.namelist()}
    if folders & {"word", "ppt"}:
        raise no_record("a Word or PowerPoint document")
    if not folders & {"xl", "content.xml"}:
        raise no_record("a zip archive", _UNPACK)


def refuse_markup(text: Text) -> None:
    """Refuse JSON, XML and HTML."""
    start, end = text.content[:4096].lstrip(), text.content[-4096:].rstrip()[-1:]
    if re.match(rb'\{\s*["}]|\[\s*[\[{"\d-]', start) and end in (b"}", b"]"):
        raise no_record("JSON", "If it holds samples, save them as CSV.")
    if re.match(rb"<[?!A-Za-z]", start) and end == b">":
        raise no_record("XML or a web page", "If it holds samples, save them as CSV.")


def kind_of_text(lines: list[str]) -> str:
    """Say what some lines that hold no table seem to be."""
    lines = [line[:300] for line in lines if line.strip()]
    if _is_code(lines):
        return "source code"
    return "a list of settings" if 2 * sum(bool(_SETTING.match(line)) for line in lines) > len(lines) else "plain text"


def is_stray_numbers(lines: list[str], rows: list[Row], shape: Shape, *, is_table: bool) -> bool:
    """Say whether the best table in some lines is only numbers that happen to stand in prose, code or settings."""
    below = [cells for row in rows[shape.start :] if (cells := trimmed(row)) and not is_comment(row)]
    is_data = [_is_data(row, shape) for row in below]
    data = [row for row, fits in zip(below, is_data, strict=True) if fits]
    others = sum(bool(trimmed(row)) and not is_comment(row) for row in rows) - len(data)
    # A short record may have a long footer, but then its rows are unbroken, and hold nothing but figures.
    has_run = Kind.TEXT not in shape.kinds and "1" * _LONG_RUN in "".join("01"[fits] for fits in is_data)
    if (not has_run and len(below) - len(data) >= max(len(data), 3)) or (len(data) < 3 and others > 4):
        return True
    if _is_code([line[:300] for line in lines]):
        return True
    words = [place for place, kind in enumerate(shape.kinds) if kind is Kind.TEXT]
    if is_table or 2 * len(words) < len(shape.kinds) or Kind.DATETIME in shape.kinds:
        return False
    # A record's text repeats, as a status does, or differs only in its digits.
    wordings = {re.sub(r"\d", "", " ".join(row[n] for n in words if n < len(row))) for row in data}
    return 2 * len(wordings) > len(data) and (words[0] == 0 or 2 * len(words) > len(shape.kinds))


def _is_data(row: Row, shape: Shape) -> bool:
    kinds = [kind_of(cell) for cell, wanted in zip(row, shape.kinds, strict=False) if wanted is not Kind.TEXT]
    return 2 * kinds.count(Kind.TEXT) <= len(kinds) and (Kind.NUMBER in kinds or Kind.TEXT not in kinds) and bool(kinds)


def _is_code(lines: list[str]) -> bool:
    return sum(bool(_CODE.match(line)) for line in lines) >= max(
        3, sum(bool(re.search("[a-z]{2}", line)) for line in lines) / 20
    )
