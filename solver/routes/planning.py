"""The entry points for routes."""

from solver.routes.plan import Plan
from solver.routes.problem import Problem


def quote(problem: Problem) -> Plan:
    """Choose the new jobs' machines, due dates and starts, behind the work already promised."""
    raise NotImplementedError


def forecast(problem: Problem) -> Plan:
    """How promised jobs will run as they are planned."""
    raise NotImplementedError


def replan(problem: Problem) -> Plan:
    """Cheaper starts for promised jobs, if there are any that keep their chances."""
    raise NotImplementedError
