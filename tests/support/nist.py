"""A real lathe's day, from NIST's Smart Manufacturing Systems Test Bed."""

import re

RUNS = 127  # it goes ACTIVE 129 times; twice it is switched off before it is READY


def executions(shared):
    """The time and value of each `execution` observation."""
    stream = (shared / "data" / "nist_mazak01_20181105.txt").read_text()
    return re.findall(r"(?m)^([^|\n]+)\|(?:.*\|)?execution\|([A-Z_]+)", stream)
