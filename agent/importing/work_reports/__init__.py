"""From a shop's work reports to its orders with their real steps, and on to routes to propose."""

from agent.importing.work_reports.options import ReportOptions
from agent.importing.work_reports.orders import ReportedOrder, ReportedStep
from agent.importing.work_reports.proposal import Proposal, propose_routes
from agent.importing.work_reports.reading import WorkReports, read_work_reports

__all__ = [
    "Proposal",
    "ReportOptions",
    "ReportedOrder",
    "ReportedStep",
    "WorkReports",
    "propose_routes",
    "read_work_reports",
]
