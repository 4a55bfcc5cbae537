"""Building the manual's site with MkDocs, from a checkout or from an installed wheel."""

import os
import pickle
import sys
import tempfile
from pathlib import Path

from daq.processes import private_pipes

_HERE = Path(__file__).parent


def build_site(folder: Path, *, strict: bool = False, console: str | None = None) -> None:
    """Write the site into a folder. `strict` refuses a broken link, and `console` is the console's path from it."""
    from mkdocs.commands.build import build
    from mkdocs.config import load_config

    pages = _HERE / "docs" if (_HERE / "docs").is_dir() else _HERE.parents[1] / "docs"  # a wheel carries them here
    file, site = str(_HERE / "mkdocs.yml"), str(folder.resolve())
    build(load_config(file, docs_dir=str(pages), site_dir=site, strict=strict, extra={"console": console}))


def _send_site() -> None:
    """Give the parent process the site's files, by their paths."""
    inbox, outbox = private_pipes()
    if sys.platform != "win32":
        os.nice(5)  # a run may be under way
    with inbox, outbox, tempfile.TemporaryDirectory() as name:
        build_site(site := Path(name), console="..")
        files = {one.relative_to(site).as_posix(): one.read_bytes() for one in site.rglob("*") if one.is_file()}
        pickle.dump(files, outbox)


if __name__ == "__main__":
    _send_site()
