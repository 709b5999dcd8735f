from dataclasses import replace

import pytest

from agent.audit.history import job_records, read_filters, summary
from agent.audit.matching import matched


@pytest.mark.parametrize(
    ("typed", "only", "jobs"),
    [
        ({"job": "GROSSE"}, None, ["Größe"]),
        ({"job": "50"}, None, ["50%_"]),
        ({"job": "%"}, None, []),
        ({"job": "a2", "machine": "LAT"}, None, ["A-2"]),
        ({"batch": "a"}, "completed", ["A-1", "A-2", "A-3", "A-4"]),
    ],
)
def test_names_are_matched_alike_on_either_database(connection, shift, typed, only, jobs):
    filters = replace(read_filters(shift.settings, **typed), only=only)
    filters = matched(connection, shift.settings, filters)
    assert [it.job_id for it in job_records(connection, filters)] == jobs
    assert summary(connection, filters).jobs == len(jobs)
