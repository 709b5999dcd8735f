"""From a shop's work reports to its orders with their real steps, and on to routes to propose."""

from config.history.reports.options import ReportOptions
from config.history.reports.orders import ReportedOrder, ReportedStep
from config.history.reports.proposal import Proposal, propose_routes
from config.history.reports.reading import WorkReports, read_work_reports

__all__ = [
    "Proposal",
    "ReportOptions",
    "ReportedOrder",
    "ReportedStep",
    "WorkReports",
    "propose_routes",
    "read_work_reports",
]
