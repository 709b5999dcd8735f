"""Module paths of earlier releases, which still import. Nothing in the project uses them."""

from _duetime_redirects import redirect

# Each old module, and the modules that now hold its names.
MOVED = {
    "config.history.cells": "config.tables.cells config.history",
    "config.history.dates": "config.tables.dates",
    "config.history.header": "config.tables.header",
    "config.history.moments": "config.tables.moments config.history.spans",
    "config.history.numbers": "config.tables.numbers config.history.durations",
    "config.history.reports": "agent.importing.work_reports",
    "config.history.reports.alignment": "agent.importing.work_reports.alignment",
    "config.history.reports.labels": "agent.importing.work_reports.labels",
    "config.history.reports.options": "agent.importing.work_reports.options",
    "config.history.reports.orders": "agent.importing.work_reports.orders",
    "config.history.reports.proposal": "agent.importing.work_reports.proposal",
    "config.history.reports.reading": "agent.importing.work_reports.reading",
    "config.history.reports.times": "agent.importing.work_reports.times",
    "config.history.rows": "config.tables.rows",
    "config.history.tables": "config.tables.sheets",
    "config.orders": "agent.importing.order_lists",
    "config.orders.cells": "agent.importing.order_lists.cells config.tables.answers",
    "config.orders.columns": "agent.importing.order_lists.columns",
    "config.orders.names": "agent.importing.order_lists.names config.tables.answers",
    "config.orders.reading": "agent.importing.order_lists.reading",
}

redirect(MOVED)
