"""A batch."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from storage.records.base import Moment, Record


@dataclass(frozen=True)
class Batch(Record):
    batch_id: str
    quoted_at: Moment
    content: str  # a digest of what was asked for
    quote: Mapping[str, Any]  # as it was sent
