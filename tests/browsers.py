"""The browser of the tests that need one."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import Error, sync_playwright


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        try:
            found = shutil.which("chromium") or shutil.which("chromium-browser")
            browser = playwright.chromium.launch(executable_path=found)
        except Error:
            reason = "needs Chromium: install it, or run `playwright install chromium`"
            (pytest.fail if os.environ.get("STAYHOME_NEEDS_BROWSER") else pytest.skip)(reason)
        yield browser
