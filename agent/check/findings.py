"""The outcome of one check."""

from typing import Literal, NamedTuple


class Finding(NamedTuple):
    """`unproved` is neither passed nor failed: no harmless test could tell."""

    status: Literal["ok", "warning", "unproved", "failed"]
    subject: str
    detail: str
