"""MkDocs hooks that carry the shipped examples into the site, so that a link to one works there too."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

_EXAMPLES = Path(__file__).parents[2] / "controller" / "examples"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add each rig, campaign and table."""
    for path in (*_EXAMPLES.glob("*/*.yaml"), *_EXAMPLES.glob("*/*.csv")):
        name = f"examples/{path.relative_to(_EXAMPLES).as_posix()}"
        files.append(File.generated(config, name, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    """Point links that leave `docs/` for an example at the site's copy."""
    return re.sub(r"(\]\((?:\.\./)*)\.\./controller/examples/", r"\1examples/", markdown)
