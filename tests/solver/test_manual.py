"""The manual's page on the Python API."""

import doctest

import solver
import solver.routes
import solver.shop
from tests.support.basics import CHECKOUT

PAGE = CHECKOUT / "docs" / "python.md"


def test_the_examples_give_what_the_page_shows():
    failed, tried = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    assert tried
    assert not failed


def test_the_page_has_every_public_name():
    names = solver.__all__ + solver.routes.__all__ + solver.shop.__all__
    assert [name for name in names if f"`{name}`" not in PAGE.read_text("utf-8")] == []
