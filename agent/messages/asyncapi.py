"""The MQTT interface as an AsyncAPI 3 document, made from the message models.

`python -m agent.messages.asyncapi > docs/asyncapi.json` writes it.
"""

import json
from importlib.metadata import version
from inspect import cleandoc
from typing import Any, Literal

from pydantic import BaseModel
from pydantic.json_schema import JsonSchemaMode, models_json_schema

from agent.messages.incoming import FOR_A_MACHINE, KINDS
from agent.messages.outgoing import Alert, Next, Quote, Reply, Start
from config.topics import PLANT


class Status(BaseModel):
    """Whether an agent serves the cell. `offline` is also its last will."""

    state: Literal["online", "offline"]


_OUTGOING: dict[str, type[BaseModel]] = {
    model.__name__.lower(): model for model in (Reply, Quote, Next, Start, Alert, Status)
}
_OF_THE_PLANT = [*(kind for kind in KINDS if kind not in FOR_A_MACHINE), "reply", "quote"]
_PARAMETERS = {
    "prefix": {"description": "`mqtt.prefix` in the settings.", "default": "duetime"},
    "machine": {"description": "A machine's name in the settings."},
    "cell": {"description": "A cell other than `main`."},
}


def document() -> dict[str, Any]:
    models: list[tuple[type[BaseModel], JsonSchemaMode]] = [
        *((model, "validation") for model in KINDS.values()),
        *((model, "serialization") for model in _OUTGOING.values()),
    ]
    references, schemas = models_json_schema(models, ref_template="#/components/schemas/{model}")
    messages = {
        model.__name__.lower(): {
            "summary": cleandoc(model.__doc__ or ""),
            "payload": references[model, mode],
        }
        for model, mode in models
    }
    topics = {kind: (kind, f"{{prefix}}/{{machine}}/{kind}") for kind in messages}
    topics |= {f"plant_{kind}": (kind, f"{{prefix}}/{PLANT}/{kind}") for kind in _OF_THE_PLANT}
    topics["status"] = ("status", "{prefix}/status")
    topics["cell_status"] = ("status", "{prefix}/status/{cell}")
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "duetime",
            "version": version("duetime"),
            "description": "Quotes due dates, and tells each machine when to start its next job. "
            "Actions are the agent's: it receives what controllers and planners publish.",
            "license": {"name": "MIT"},
        },
        "defaultContentType": "application/json",
        "servers": {
            "default": {"host": "127.0.0.1:1883", "protocol": "mqtt", "protocolVersion": "3.1.1"}
        },
        "channels": {name: _channel(*topic) for name, topic in topics.items()},
        "operations": {name: _operation(name, kind) for name, (kind, _) in topics.items()},
        "components": {
            "messages": messages,
            "schemas": schemas["$defs"],
            "parameters": _PARAMETERS,
        },
    }


def _channel(kind: str, address: str) -> dict[str, Any]:
    names = [name for name in _PARAMETERS if f"{{{name}}}" in address]
    return {
        "address": address,
        "parameters": {name: {"$ref": f"#/components/parameters/{name}"} for name in names},
        "messages": {kind: {"$ref": f"#/components/messages/{kind}"}},
    }


def _operation(channel: str, kind: str) -> dict[str, Any]:
    operation: dict[str, Any] = {
        "action": "receive" if kind in KINDS else "send",
        "channel": {"$ref": f"#/channels/{channel}"},
        "bindings": {"mqtt": {"qos": 1, "retain": kind in ("next", "status")}},
    }
    if kind in KINDS:
        operation["reply"] = {"channel": {"$ref": f"#/channels/{channel.removesuffix(kind)}reply"}}
    return operation


if __name__ == "__main__":
    print(json.dumps(document(), indent=2))
