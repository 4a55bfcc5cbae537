"""Write the generated pages, and build the site into `build/manual`, refusing any broken link."""

import logging
from pathlib import Path

from api.manual.building import build_site
from docs.generate.pages import pages

logging.basicConfig()
for path, text in pages().items():
    path.write_text(text, encoding="utf-8", newline="\n")
build_site(Path(__file__).parents[2] / "build" / "manual", strict=True)
