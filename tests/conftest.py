"""Which tests `make test` runs, and the browser that some of them need."""

import os
import random
import shutil
from collections import defaultdict

import pytest
from playwright.sync_api import Error, sync_playwright

NO_BROWSER = "needs Chromium: install your system's, or run `.venv/bin/playwright install chromium`"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    cases = defaultdict(list)
    for item in items:
        if sample := item.get_closest_marker("sample"):
            cases[item.originalname, *sample.args].append(item)
    for (name, count), found in cases.items():
        for item in random.Random(name).sample(found, len(found))[count:]:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            # With no system Chromium, Playwright's own is used.
            running = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        except Error:
            if os.environ.get("REQUIRE_BROWSER"):
                raise
            pytest.skip(NO_BROWSER)
        yield running
        running.close()
