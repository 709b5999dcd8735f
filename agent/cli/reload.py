"""`duetime reload`"""

import json
from contextlib import suppress

from agent.cli.common import (
    DEFAULT_CONFIG,
    CommandError,
    ConfigOption,
    JsonOption,
    console,
    print_json,
)


def reload(config: ConfigOption = DEFAULT_CONFIG, as_json: JsonOption = False) -> None:
    """Have the running agent read its settings again. Bad settings change nothing."""
    from agent.runtime import control
    from agent.runtime.reloading import Reloaded
    from agent.wording import printable
    from config import SettingsError, load_settings

    settings = None
    with suppress(SettingsError):  # the agent is the judge, as its environment may differ
        settings = load_settings(config)
    try:
        answers = [json.loads(answer) for answer in control.ask(config, settings)]
    except PermissionError:
        raise CommandError("the agent runs as another user; run this as that user") from None
    if not answers:
        load_settings(config)
        raise CommandError(
            f"--config: no agent on this computer is running on {config}; `duetime run` reads the "
            "settings as it starts"
        )
    for answer in answers:
        if "error" in answer:
            raise CommandError(f"{answer['error']}\nThe agent goes on with the settings it had.")
    if as_json:
        print_json(answers[0])
    else:
        for line in Reloaded.model_validate(answers[0]).lines():
            console().print(printable(line))
