"""The manual's page on the Python API."""

import doctest

import solver
from tests.support.basics import CHECKOUT

PAGE = CHECKOUT / "docs" / "python.md"


def test_the_examples_give_what_the_page_shows():
    failed, tried = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    assert tried
    assert not failed


def test_the_page_has_every_public_name():
    assert [name for name in solver.__all__ if f"`{name}`" not in PAGE.read_text("utf-8")] == []
