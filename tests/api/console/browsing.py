"""What the browser tests do on any page. FLUMELAB_SCREENSHOTS names a folder to which each page is saved."""

import os
from pathlib import Path

from playwright.sync_api import expect

MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"
_AXE = Path(__file__).parents[3] / "node_modules" / "axe-core" / "axe.min.js"
_FINDINGS = """async () => (await axe.run({ resultTypes: ["violations"], preload: false })).violations
    .filter(({ impact }) => ["serious", "critical"].includes(impact))
    .map(({ id, nodes }) => [id, nodes[0].html])"""


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).first.click()


def agree(page, *moves):
    """Answer the question that comes before any move, having checked that it names these."""
    for text in moves:
        expect(page.get_by_role("dialog")).to_contain_text(text)
    press(page, "Start moving")


def saved(page, plot, form):
    """Return the file that a plot's Save control gives."""
    with page.expect_download() as download:
        page.get_by_role("group", name=f"Save {plot}").first.get_by_role("button", name=form).click()
    return download.value.path().read_bytes()


def look(page, name):
    """Check that a page fits a desktop and a tablet, with Stop and Halt in sight and no serious finding of axe-core."""
    assert _AXE.exists(), "axe-core is missing: run `npm ci`, as `make test-slow` does"
    expect(page.locator("main > [aria-busy=true]")).to_have_count(0)
    for width, height in ((768, 1024), (1360, 900)):
        page.set_viewport_size({"width": width, "height": height})
        page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
        for order in ("Stop", "Halt"):
            expect(page.get_by_role("button", name=order, exact=True)).to_be_in_viewport()
        if folder := os.environ.get("FLUMELAB_SCREENSHOTS"):
            page.wait_for_timeout(900)
            page.screenshot(path=Path(folder) / f"{name}-{width}.png", full_page=True)
    if not page.evaluate("'axe' in window"):
        page.evaluate(_AXE.read_text(encoding="utf-8"))
    assert page.evaluate(_FINDINGS) == []
