"""The solver's one error, and the check that every number passes on its way in."""

import math
from numbers import Real

LARGEST = 1e30


class SolverError(ValueError):
    """The input is impossible, or has no finite answer. The message says how to fix it."""


def number(field: str, value: object, *, positive: bool = False, signed: bool = False) -> float:
    """`value` as a finite float: zero or more, unless it must be `positive` or may be `signed`."""
    if type(value) is float and 1 / LARGEST <= value < LARGEST:  # as in a table's many rows
        return value
    if isinstance(value, bool) or not isinstance(value, Real) or value != value:
        raise SolverError(f"{field}: {value!r} is not a number; give one")
    result = float(value) if -LARGEST < value < LARGEST else math.inf  # type: ignore[operator]
    if math.isinf(result):
        raise SolverError(f"{field}: {value} is too large; give a number below {LARGEST:g}")
    if positive and result < 1 / LARGEST:
        raise SolverError(f"{field}: {result:g} is too small; give a number above zero")
    if result < 0 and not signed:
        raise SolverError(f"{field}: {result:g} is negative; give zero or more")
    return result
