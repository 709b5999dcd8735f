"""A real Chromium, for the tests of the board."""

import pytest
from playwright.sync_api import sync_playwright

from tests.support.basics import need


@pytest.fixture(scope="module")
def browser():
    program = need("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser):
    """It lives in another zone than the machines, and fails on any script or policy error."""
    errors = []
    with browser.new_context(timezone_id="America/Denver") as context:
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda line: "Security Policy" in line.text and errors.append(line.text))
        yield page
    assert errors == []
