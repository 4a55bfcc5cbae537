import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium") or shutil.which("chrome"))
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser):
    """Open a service's console; afterwards, fail on any script error, browser dialog or request to elsewhere."""
    context, faults = browser.new_context(viewport={"width": 1360, "height": 900}), []
    context.set_default_timeout(60_000)

    def open_console(api, place="", *, refusals=False):
        def heard(message):
            # The browser itself logs each 4xx answer, and each lost connection.
            expected = refusals and re.search("Failed to load resource|WebSocket", message.text)
            if message.type == "error" and not expected:
                faults.append(message.text)

        page, own = context.new_page(), (api.server.url, "data:", "blob:")
        page.on("console", heard)
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page.goto(f"{api.server.url}/#/{place}")
        return page

    yield open_console
    context.close()
    assert not faults
