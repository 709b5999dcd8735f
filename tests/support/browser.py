"""What a person does in the board, and the check that anyone can."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support.web import TOKENS

expect.set_options(timeout=30_000)


def sign_in(page, api, path, role="planner"):
    page.goto(api.agent.http + path)
    page.get_by_label("Token").fill(TOKENS[role])
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()


def button(page, name):
    return page.get_by_role("button", name=name)


def tab_to(page, target):
    expect(target).to_be_enabled()
    for _ in range(60):  # once round the longest page
        page.keyboard.press("Tab")
        if target.evaluate("element => element === document.activeElement"):
            return
    pytest.fail(f"the Tab key never reaches {target}")


def accessible(page):
    """The page as it stands breaks none of axe's rules, and is no wider than its window."""
    found = Axe().run(page)
    assert not found.violations_count, found.generate_report()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
