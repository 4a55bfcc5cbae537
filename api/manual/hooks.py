"""MkDocs hooks that carry the shipped examples into the site, and name the page of each search result."""

import json
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

_EXAMPLES = Path(__file__).parents[2] / "controller" / "examples"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add each shipped rig, campaign and table, so that a link to one works in the site too."""
    for path in (*_EXAMPLES.glob("*/*.yaml"), *_EXAMPLES.glob("*/*.csv")):
        name = f"examples/{path.relative_to(_EXAMPLES).as_posix()}"
        files.append(File.generated(config, name, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    """Point links that leave `docs/` for an example at the site's copy."""
    return re.sub(r"(\]\((?:\.\./)*)\.\./controller/examples/", r"\1examples/", markdown)


def on_post_build(config: MkDocsConfig) -> None:
    """Put its page's title before each section's, since several pages have a section such as "Stopping"."""
    path = Path(config.site_dir, "search", "search_index.json")
    index = json.loads(path.read_text(encoding="utf-8"))
    titles = {entry["location"]: entry["title"] for entry in index["docs"]}
    for entry in index["docs"]:
        if (page := titles[entry["location"].partition("#")[0]]) != entry["title"]:
            entry["title"] = f"{page}: {entry['title']}"
    path.write_text(json.dumps(index), encoding="utf-8")
