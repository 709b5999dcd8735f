"""Module paths of earlier releases, which still import. Nothing in the project uses them."""

from _duetime_redirects import redirect

# Each old module, and the modules that now hold its names.
MOVED = {
    "config.history.cells": "config.tables.cells config.history",
    "config.history.dates": "config.tables.dates",
    "config.history.header": "config.tables.header",
    "config.history.moments": "config.tables.moments config.history.spans",
    "config.history.numbers": "config.tables.numbers config.history.durations",
    "config.history.rows": "config.tables.rows",
    "config.history.tables": "config.tables.sheets",
}

redirect(MOVED)
