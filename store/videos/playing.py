"""How a video is given to a browser, and why a browser may not play it."""

from store.videos.headers import Damage, Format

CONVERSION = "ffmpeg -i INPUT -c:v libx264 -pix_fmt yuv420p -g 15 -movflags +faststart OUTPUT.mp4"
"""Makes a file that every browser plays, and seeks in quickly."""

_MEDIA_TYPES = {"MP4": "video/mp4", "QuickTime": "video/mp4", "WebM": "video/webm", "Matroska": "video/x-matroska"}
_SUFFIXES = {"MP4": "mp4", "QuickTime": "mov", "WebM": "webm", "Matroska": "mkv", "AVI": "avi"}
_PLAYED = ("H.264", "VP8", "VP9", "AV1")
_SOMETIMES_PLAYED = ("HEVC (H.265)", "10-bit H.264", "4:2:2 H.264", "4:4:4 H.264")
_COPY_AGAIN = "Copy it from the camera again."
_DAMAGE: dict[Damage, str] = {
    "no index": (
        "has no index (its moov box), so no player can find its frames. The recording or the copy was cut short. "
        f"{_COPY_AGAIN} If that is the same, rebuild the index with a repair tool such as untrunc."
    ),
    "cut short": f"is cut short, so its last frames are missing. {_COPY_AGAIN}",
    "no picture": "has no video track, so it has no picture to show.",
    "bad header": f"has a header that is damaged or cut short. {_COPY_AGAIN}",
}


def media_type(found: Format) -> str:
    """Return the type to serve a file as. It never rests on the name, and is never one that can hold a script."""
    return _MEDIA_TYPES.get(found.container, "application/octet-stream")


def suffix(found: Format) -> str:
    """Return the usual ending of such a file's name."""
    return _SUFFIXES.get(found.container, "video")


def problem(found: Format) -> str | None:
    """Say why a browser may not play a video, and what to do. Return None if its headers show no reason."""
    container, codec = found.container, found.codec
    if found.damage:
        return f"This {container} file {_DAMAGE[found.damage]}"
    if container not in _MEDIA_TYPES:
        cause = f"Its format is {container}{f' with {codec}' if codec else ''}, which browsers do not play."
    elif codec in _SOMETIMES_PLAYED:
        cause = f"This {container} file holds {codec}, which only some browsers and computers can decode."
    elif codec not in _PLAYED:
        cause = f"This {container} file holds {codec}, which most browsers cannot decode."
    else:
        return None
    return f"{cause} Export it as H.264 in MP4, or convert it with: {CONVERSION}"
