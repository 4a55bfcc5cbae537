"""Videos that are made for tests: a real WebM whose frames show their number, and the headers of other formats."""

import io
import struct
from functools import cache

from PIL import Image, ImageDraw

WIDTH, HEIGHT, BITS = 320, 180, 10
LAMP = 280, 120


def _picture(number, is_lit):
    """The top strip shows the frame's number in binary, lowest bit first, and the middle shows it in digits."""
    picture, cell = Image.new("RGB", (WIDTH, HEIGHT), "#246"), WIDTH // BITS
    pen = ImageDraw.Draw(picture)
    for bit in range(BITS):
        pen.rectangle((bit * cell, 0, (bit + 1) * cell, 40), "white" if number >> bit & 1 else "black")
    pen.text((30, 70), str(number), "white", font_size=64)
    pen.circle(LAMP, 8, "red" if is_lit else "#300")
    return picture


def _key_frame(picture):
    """A lossy WebP picture is one key frame of VP8 in a wrapper."""
    picture.save(file := io.BytesIO(), "WEBP", quality=40, method=0)
    _, _, rest = file.getvalue().partition(b"VP8 ")
    return rest[4 : 4 + int.from_bytes(rest[:4], "little")]


def _element(name, *parts):
    content = b"".join(one.to_bytes(8) if isinstance(one, int) else one for one in parts)
    return bytes.fromhex(name) + (1 << 56 | len(content)).to_bytes(8) + content


@cache
def webm(frames=3, rate=25, lit=(), codec=b"V_VP8", states_rate=True, first=0):
    """Frame n is stamped (first + n) / rate s, and the lamp is on in the frames that are `lit`."""
    size = _element("E0", _element("B0", WIDTH), _element("BA", HEIGHT))
    kind = _element("D7", 1), _element("73C5", 1), _element("83", 1), _element("86", codec)
    track = _element("AE", *kind, _element("23E383", round(1e9 / rate)) * states_rate, size)
    info = _element(
        "1549A966", _element("2AD7B1", 10**6), _element("4489", struct.pack(">d", 1000 * (first + frames) / rate))
    )
    blocks = (_element("A3", b"\x81\0\0\x80", _key_frame(_picture(n, n in lit))) for n in range(frames))
    clusters = (
        _element("1F43B675", _element("E7", round(1000 * n / rate)), one) for n, one in enumerate(blocks, first)
    )
    header = _element("1A45DFA3", _element("4282", b"webm"), _element("4287", 2), _element("4285", 2))
    return header + _element("18538067", info, _element("1654AE6B", track), *clusters)


def _box(kind, *parts):
    return struct.pack(">I4s", 8 + sum(map(len, parts)), kind) + b"".join(parts)


def mp4(codec=b"avc1", *, brand=b"isom", profile=100, handler=b"vide", index_first=False):
    """The boxes of ISO 14496-12 that describe 60 frames at 30000/1001 a second, with no real picture."""
    entry = _box(codec, bytes(78), _box(b"avcC", bytes([1, profile, 0, 31])) * (codec == b"avc1"))
    times = _box(b"stts", struct.pack(">6I", 0, 2, 1, 2002, 59, 1001))
    tables = _box(b"minf", _box(b"stbl", _box(b"stsd", struct.pack(">II", 0, 1), entry), times))
    clock, kind = (
        _box(b"mdhd", struct.pack(">6I", 0, 0, 0, 30000, 61061, 0)),
        _box(b"hdlr", bytes(8), handler, bytes(13)),
    )
    parts = [_box(b"mdat", bytes(5000)), _box(b"moov", _box(b"trak", _box(b"mdia", clock, kind, tables)))]
    return _box(b"ftyp", brand, bytes(4)) + b"".join(parts[::-1] if index_first else parts)


def avi(codec=b"MJPG"):
    """The RIFF headers of one video stream at 50 frames a second."""
    stream = b"strh" + struct.pack("<I4s4s3I2I", 56, b"vids", codec, 0, 0, 0, 1, 50) + bytes(28)
    picture = b"strf" + struct.pack("<I3I2H4s", 40, 40, WIDTH, HEIGHT, 1, 24, codec) + bytes(20)
    return b"RIFF\0\1\0\0AVI LIST\xc0\0\0\0hdrlavih\x38\0\0\0" + bytes(56) + b"LIST\x74\0\0\0strl" + stream + picture
