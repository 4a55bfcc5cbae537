"""The generated pages. Each begins with text of its own, which is kept, down to a marker."""

from pathlib import Path

from docs.generate import commands, files, results, routes

MARKER = "<!-- `make docs` writes the rest of this page from the code. -->"
_FOLDER = Path(__file__).parents[1] / "reference"
_PARTS = {
    "rig": files.rig,
    "simulation": files.simulation,
    "drivers": files.drivers,
    "campaign": files.campaign,
    "waves": files.waves,
    "examples": files.shipped,
    "results": results.results,
    "commands": commands.commands,
    "routes": routes.routes,
}


def pages() -> dict[Path, str]:
    """Return what each page should hold."""
    found = {}
    for name, parts in _PARTS.items():
        path = _FOLDER / f"{name}.md"
        introduction = path.read_text(encoding="utf-8").partition(MARKER)[0].rstrip()
        found[path] = "\n\n".join(filter(None, [introduction, MARKER, *parts()])) + "\n"
    return found
