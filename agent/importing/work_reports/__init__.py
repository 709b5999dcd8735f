"""Reads a shop's work reports into orders with the steps they really took, and proposes routes."""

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
