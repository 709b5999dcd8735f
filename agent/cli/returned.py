"""`duetime returned`"""

from agent.cli.common import DEFAULT_CONFIG, ConfigOption, JsonOption
from agent.cli.sent import At, OutsideStep, Subject, report


def returned(
    job: Subject,
    step: OutsideStep = None,
    at: At = None,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Report that parts are back from the supplier of an outside step."""
    report(config, "completed", job, step, at, as_json)
