"""A run's page in Chromium: a long run's beside a short one's."""

import shutil
from functools import partial

from playwright.sync_api import Page, sync_playwright

from benchmarks.rigs import completed, sea, service
from benchmarks.timing import in_turns, report

TARGET = 1.5


def open_run(page: Page, url: str) -> None:
    """Load the console afresh, and wait until the answer and every plot in sight are drawn."""
    page.goto("about:blank")
    page.goto(url)
    page.wait_for_function("() => document.querySelector('main > [aria-busy=false]')")
    assert page.locator(".answer dd").count()
    assert page.locator(".js-plotly-plot").count() == page.locator(".plot").count() > 1


def opening() -> None:
    """Time the whole page, and then the service's share of it."""
    with service(16, "--speed", "max") as (served, _), sync_playwright() as playwright:
        numbers = [completed(served, sea(seconds))["id"] for seconds in (60, 10_800)]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium") or shutil.which("chrome"))
        page = browser.new_page(viewport={"width": 1360, "height": 900})
        (short, _), (long, _) = in_turns(*(partial(open_run, page, f"{served.url}/#/run/{one}") for one in numbers))
        browser.close()
        ratio = long / short
        report(
            "The page of 3 h of 16 channels, beside 1 minute",
            f"{ratio:.2f} times the time (target {TARGET})",
            ratio <= TARGET,
        )
        for route in ("answer", "figures"):
            (few, _), (many, _) = in_turns(*(partial(served.get, f"/runs/{one}/{route}") for one in numbers))
            report(f"The same, GET /{route} alone", f"{many / few:.2f} times; {many / long:.0%} of the long page's")


if __name__ == "__main__":
    opening()
