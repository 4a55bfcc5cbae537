"""What the headers of a video file say: its container, its codec and its frame rate. No picture is decoded."""

import os
import re
import struct
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import BinaryIO, Literal

from daq.errors import InputError

Damage = Literal["no index", "cut short", "no picture", "bad header"]
Span = tuple[int, int]
"""Where the contents of a part of the file begin and end."""

_HEAD = 4096
_MOST_PARTS = 4096
"""How many parts of one parent are looked at, so that no file takes long to read."""
_CODECS = {
    "H.264": r"avc[13]|[hx]264|V_MPEG4/ISO/AVC",
    "HEVC (H.265)": r"hvc1|hev1|hevc|dvh[1e]|h265|V_MPEGH/ISO/HEVC",
    "VP8": r"vp08|vp80|V_VP8",
    "VP9": r"vp09|vp90|V_VP9",
    "AV1": r"av01|V_AV1",
    "ProRes": r"apc[hnso]|ap4[hx]|aprn|aprh|V_PRORES",
    "MJPEG": r"jpeg|mjp[abg]|V_MJPEG",
    "MPEG-4 Part 2": r"mp4v|xvid|divx|dx50|fmp4|V_MPEG4/ISO/A?SP",
    "MPEG-2": r"mpg2|m2v1|hdv\d|xdv\w|V_MPEG2",
    "DNxHD": r"avd[nh]",
    "DV": r"dvc[p ]|dvsd",
    "FFV1": r"ffv1|V_FFV1",
    "uncompressed frames": r"\x00{4}|raw |dib |y800|yuy2|i420|2vuy|v210|V_UNCOMPRESSED",
}
_RICH_H264 = {110: "10-bit", 122: "4:2:2", 244: "4:4:4"}
"""The profiles that few browsers decode."""
_OTHER_CONTAINERS = {
    "Ogg": rb"OggS",
    "FLV": rb"FLV\x01",
    "WMV": rb"\x30\x26\xb2\x75",
    "MXF": rb"\x06\x0e\x2b\x34",
    "MPEG transport stream": rb"(G.{187}){3}|(.{4}G.{187}){3}",
    "MPEG program stream": rb"\x00\x00\x01[\xba\xb3]",
    "bare stream": rb"\x00\x00\x00\x01[\x06\x09\x27\x40\x46\x67]",
    "Phantom cine": rb"CI\x2c\x00",
    "NorPix sequence": rb"\xed\xfe\x00\x00",
}
_NOT_VIDEOS = {
    "a JPEG picture, or bare MJPEG frames": rb"\xff\xd8\xff",
    "a picture": rb"\x89PNG|GIF8|II\*\x00|MM\x00\*|RIFF.{4}WEBP|.{4}ftyp(heic|avif|mif1)",
    "sound alone": rb"ID3|fLaC|RIFF.{4}WAVE",
    "a PDF": rb"%PDF",
    "a zip archive": rb"PK\x03\x04",
    "a web page or XML": rb"(\xef\xbb\xbf)?\s*<",
    "text": rb"[^\x00-\x08\x0e-\x1f]+\Z",
}
_EBML, _SEGMENT, _TRACKS, _TRACK, _CLUSTER = 0x1A45DFA3, 0x18538067, 0x1654AE6B, 0xAE, 0x1F43B675
_TRACK_TYPE, _CODEC_ID, _CODEC_PRIVATE, _FRAME_DURATION = 0x83, 0x86, 0x63A2, 0x23E383


@dataclass(frozen=True)
class Format:
    """A video's format, as far as its headers tell."""

    container: str
    codec: str | None = None
    frame_rate: float | None = None
    """Frames in a second of playing; the commonest, if they vary."""
    damage: Damage | None = None


def read_format(path: Path) -> Format:
    """Return the format of a video by its contents, whatever its name. Refuse a file that is no video."""
    with path.open("rb") as file:
        head, size = file.read(_HEAD), file.seek(0, os.SEEK_END)
        if head.startswith(_EBML.to_bytes(4)):
            container, read = "WebM" if b"webm" in head[:64] else "Matroska", _read_matroska
        elif re.match(rb"RIFF.{4}AVI ", head, re.DOTALL):
            container, read = "AVI", _read_avi
        elif re.match(rb"\x00.{3}(ftyp(?!heic|avif|mif1)|moov|mdat|wide|free|skip)", head, re.DOTALL):
            container, read = "MP4" if head[4:8] == b"ftyp" and head[8:10] != b"qt" else "QuickTime", _read_mp4
        elif other := _matching(_OTHER_CONTAINERS, head):
            return Format(other)
        else:
            kind = _matching(_NOT_VIDEOS, head)
            what = f"it is {kind}" if kind else "it begins like no video format that flumelab knows"
            raise InputError(
                f"this file is not a video: {what}. If a camera made it, export it as H.264 in MP4.", ("file",)
            )
        try:
            return read(file, size, Format(container))
        except (struct.error, LookupError, ValueError, ZeroDivisionError, OverflowError):
            return Format(container, damage="bad header")


def _matching(patterns: dict[str, bytes], head: bytes) -> str | None:
    return next((name for name, pattern in patterns.items() if re.match(pattern, head, re.DOTALL)), None)


def _read(file: BinaryIO, span: Span, most: int = 256) -> bytes:
    file.seek(span[0])
    return file.read(max(min(span[1] - span[0], most), 0))


def _codec(code: bytes, avc_settings: bytes = b"") -> str:
    text = code.decode("latin-1")
    known = (name for name, pattern in _CODECS.items() if re.fullmatch(pattern, text, re.IGNORECASE))
    name = next(known, None) or f"the codec '{re.sub(r'[^A-Za-z0-9_/]', '?', text[:24])}'"
    rich = _RICH_H264.get(avc_settings[1]) if name == "H.264" and len(avc_settings) > 1 else None
    return f"{rich} {name}" if rich else name


def _read_avi(file: BinaryIO, size: int, found: Format) -> Format:
    head = _read(file, (0, size), _HEAD)
    stream = re.search(rb"strh.{4}vids.{16}(.{8}).*?strf.{20}(.{4})", head, re.DOTALL)
    if stream is None:
        return found
    ticks, per_second = struct.unpack("<II", stream[1])
    return replace(found, codec=_codec(stream[2]), frame_rate=per_second / ticks or None)


def _boxes(file: BinaryIO, parent: Span) -> Iterator[tuple[bytes, Span]]:
    """Yield the parts of an MP4 or QuickTime file, or of one of its parts."""
    start, end = parent
    for _ in range(_MOST_PARTS):
        if len(head := _read(file, (start, end), 16)) < 8:
            return
        (length, kind), skip = struct.unpack_from(">I4s", head), 8
        if length == 1:
            (length,), skip = struct.unpack_from(">Q", head, 8), 16
        length = length or end - start
        if length < skip:
            return
        yield kind, (start + skip, start + length)
        if (start := start + length) >= end:
            return


def _box(file: BinaryIO, parent: Span, *path: bytes) -> Span:
    for kind in path:
        parent = dict(islice(_boxes(file, parent), 64))[kind]
    return parent


def _read_mp4(file: BinaryIO, size: int, found: Format) -> Format:
    top = list(_boxes(file, (0, size)))
    index = next((span for kind, span in top if kind == b"moov"), None)
    if index is None or index[1] > size:
        return replace(found, damage="no index")
    tracks = islice((_box(file, span, b"mdia") for kind, span in _boxes(file, index) if kind == b"trak"), 64)
    media = next((one for one in tracks if _read(file, _box(file, one, b"hdlr"))[8:12] == b"vide"), None)
    if media is None:
        return replace(found, damage="no picture")
    tables, header = _box(file, media, b"minf", b"stbl"), _read(file, _box(file, media, b"mdhd"))
    entry = _read(file, _box(file, tables, b"stsd"), _HEAD)
    (per_second,) = struct.unpack_from(">I", header, 20 if header[0] else 12)
    frames: Counter[int] = Counter()
    for count, ticks in struct.iter_unpack(">II", _read(file, _box(file, tables, b"stts"), 8 * _MOST_PARTS)[8:]):
        frames[ticks] += count
    usual = max(frames, key=frames.__getitem__, default=0)
    return replace(
        found,
        codec=_codec(entry[12:16], entry.partition(b"avcC")[2]),
        frame_rate=per_second / usual if usual and per_second else None,
        damage="cut short" if any(kind == b"mdat" and end > size for kind, (_, end) in top) else None,
    )


def _elements(file: BinaryIO, parent: Span) -> Iterator[tuple[int, Span]]:
    """Yield the parts of a Matroska or WebM file, or of one of its parts, up to the first of its pictures."""
    start, end = parent
    for _ in range(_MOST_PARTS):
        if len(head := _read(file, (start, end), 12)) < 2:
            return
        # The name and the length each begin with as many bits as they have bytes, of which only the last is set.
        named = 9 - head[0].bit_length()
        counted = 9 - head[named].bit_length()
        name, ones = int.from_bytes(head[:named]), (1 << 7 * counted) - 1
        length, start = int.from_bytes(head[named : named + counted]) & ones, start + named + counted
        if name == _CLUSTER:
            return
        stop = end if length == ones else start + length  # a live recording does not know its length
        yield name, (start, stop)
        if (start := stop) >= end or name == _SEGMENT:
            return


def _read_matroska(file: BinaryIO, size: int, found: Format) -> Format:
    segment = dict(_elements(file, (0, size)))[_SEGMENT]
    listed = dict(_elements(file, segment))[_TRACKS]
    for span in islice((span for name, span in _elements(file, listed) if name == _TRACK), 64):
        track = {name: _read(file, part) for name, part in islice(_elements(file, span), 64)}
        if int.from_bytes(track[_TRACK_TYPE]) == 1:
            nanoseconds = int.from_bytes(track.get(_FRAME_DURATION, b"")[:8])
            return replace(
                found,
                codec=_codec(track[_CODEC_ID].rstrip(b"\0"), track.get(_CODEC_PRIVATE, b"")),
                frame_rate=round(1e9 / nanoseconds, 4) or None if nanoseconds else None,
                damage="cut short" if segment[1] > size else None,
            )
    return replace(found, damage="no picture")
