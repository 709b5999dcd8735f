"""A Sparkplug node or device as one machine hears it: its aliases, and its metrics' values."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

from agent.controllers.document import MAX_RECORDS, spellings
from agent.controllers.records import Record
from agent.controllers.sparkplug_payload import text, value_of
from agent.controllers.tags import Heard, Tag, check_record
from agent.ingestion.signals.readings import Aliases, ReadingKind
from agent.messages.payload import shown
from agent.scheduling.events import Notice, Unreadable

_BACKLOG_S = 30  # a message that is older has waited for the agent


class _Value(NamedTuple):
    place: int
    name: str
    value: Any
    at: int  # in milliseconds; 0 if it has no time
    historical: bool


@dataclass
class Source:
    name: str
    tags: list[Tag] = field(default_factory=list)
    _known: Aliases | None = None  # of the metrics that the tags read
    _all: set[int] | None = None  # every alias; known only from a birth itself
    _announced: Any = None  # a retained birth, which may be newer than the data still to come
    _resumed_at: float | None = None  # while `_known` is what was stored
    _kept_job_ids: dict[str, _Value] = field(default_factory=dict)  # the last historical ones
    _alerted: set[str] = field(default_factory=set)

    def resume(self, stored: Aliases | None, now: float) -> None:
        if stored and stored.born_at is not None:
            self._known, self._resumed_at = stored, now

    def forget(self) -> list[Heard]:
        known, self._known, self._all, self._announced = self._known, None, None, None
        return [Heard(self.tags[0], Aliases(self.name))] if known else []

    def hear_birth(self, birth: Any, now: float, *, retained: bool) -> list[Heard]:
        if not retained:
            self._learn(birth)
            return self._missing(birth) + self._read(birth, now, "birth") + self._to_store()
        if not self._known or birth.timestamp >= (self._known.born_at or 0):
            self._announced = birth
        apart = Source(self.name, self.tags)
        apart._learn(birth)
        return self._missing(birth) + apart._read(birth, now, "birth")

    def hear_data(self, data: Any, now: float, *, durable: bool) -> list[Heard]:
        before, sent = self._known, data.timestamp / 1000 or now
        if self._resumed_at is not None and not durable and sent >= self._resumed_at:
            # The broker kept none of this node's messages, so it kept no new birth either.
            self._known = self._resumed_at = None
        if self._announced is not None and round(sent * 1000) >= self._announced.timestamp:
            birth = self._announced
            self._learn(birth)
            self._read(birth, now, "birth")  # for its job ids
        heard = self._read(data, now, "signal")
        if self._known != before:
            heard += self._to_store()
        waited = self._announced is not None or now - sent > _BACKLOG_S
        if waited and not self._known and not all(metric.name for metric in data.metrics):
            fix = "they were passed over, so check which job is current"
            heard += self.alert_once(
                "unknown_alias", f"sent values whose birth went unheard; {fix}"
            )
        return heard

    def understands(self, data: Any) -> bool:
        if self._known is None or self._known.born_at is None:
            return False
        if self._all is None:
            return self._wanted <= self._known.types.keys()
        return all(m.name or m.alias in self._all for m in data.metrics)

    def alert_once(self, kind: str, message: str) -> list[Heard]:
        """Until its next birth."""
        if kind in self._alerted:
            return []
        self._alerted.add(kind)
        return [Heard(self.tags[0], Notice(kind, f"{self.name} {message}"))]

    @property
    def _wanted(self) -> set[str]:
        return {name for tag in self.tags for name in (tag.signal.value, tag.signal.job_id) if name}

    @cached_property
    def _as_in_settings(self) -> dict[str, str]:
        return {spelling: name for name in self._wanted for spelling in spellings(name)}

    def _name(self, metric: Any) -> str:
        name = text(metric.name)
        return self._as_in_settings.get(name, name)

    def _learn(self, birth: Any) -> None:
        wanted = self._wanted
        read = [(name, m) for m in birth.metrics if (name := self._name(m)) in wanted]
        names = {str(m.alias): name for name, m in read if m.HasField("alias")}
        types = {name: m.datatype for name, m in read}
        self._known = Aliases(self.name, birth.timestamp, names, types)
        self._all = {m.alias for m in birth.metrics if m.HasField("alias")}
        self._announced = self._resumed_at = None
        self._kept_job_ids = {}

    def _to_store(self) -> list[Heard]:
        return [Heard(self.tags[0], self._known or Aliases(self.name))]

    def _missing(self, birth: Any) -> list[Heard]:
        names = set(map(self._name, birth.metrics))
        missing = sorted(self._wanted - names)
        self._alerted &= {"unknown_metric"} if missing else set()
        if not missing or self._alerted:
            return []
        self._alerted.add("unknown_metric")
        heard = []
        for name in missing:
            close = get_close_matches(name, names, n=1)
            some = ", ".join(map(shown, sorted(names)[:12])) or "none"
            fix = f"did you mean {shown(close[0])}?" if close else f"among its metrics are {some}"
            trouble = f"{self.name} has no metric {shown(name)}; {fix}"
            heard.append(Heard(self.tags[0], Notice("unknown_metric", trouble)))
        return heard

    def _read(self, message: Any, now: float, kind: ReadingKind) -> list[Heard]:
        values = sorted(self._values(message), key=lambda it: it.at or message.timestamp)
        if len(values) > MAX_RECORDS * len(self._wanted):
            error = f"payload: it holds over {MAX_RECORDS:,} values of a metric; send less at once"
            return [Heard(self.tags[0], Unreadable(error))]
        live, kept = ([it for it in values if it.historical == old] for old in (False, True))
        job_ids = self._known.job_ids if self._known else {}
        heard = []
        for tag in self.tags:
            job = tag.signal.job_id or ""
            last = self._kept_job_ids.get(job)
            kept_id = last.value if last and kept and last.at <= kept[0].at else None
            for it, job_id in (
                *_with_job_ids(tag, live, job_ids.get(job)),
                *_with_job_ids(tag, kept, kept_id),
            ):
                record = Record(it.value, it.at, job_id, place=(it.place,))
                heard.append(check_record(tag, record, now, "history" if it.historical else kind))
        jobs = {tag.signal.job_id for tag in self.tags}
        self._kept_job_ids |= {it.name: it for it in kept if it.name in jobs}
        if latest := {it.name: _storable(it.value) for it in live if it.name in jobs}:
            self._known = replace(self._known or Aliases(self.name), job_ids={**job_ids, **latest})
        return heard

    def _values(self, message: Any) -> Iterator[_Value]:
        known, wanted = self._known or Aliases(self.name), self._wanted
        for place, metric in enumerate(message.metrics):
            by_alias = metric.HasField("alias") and not metric.name
            name = known.names.get(str(metric.alias), "") if by_alias else self._name(metric)
            if name in wanted:
                at = metric.timestamp or (0 if metric.is_historical else message.timestamp)
                value = value_of(metric, known.types.get(name, 0))
                yield _Value(place, name, value, at, metric.is_historical)


def _with_job_ids(tag: Tag, values: list[_Value], job_id: Any) -> Iterator[tuple[_Value, Any]]:
    """Each of a tag's values with the job id in force at its time."""
    own = [it for it in values if it.name in (tag.signal.value, tag.signal.job_id)]
    for _, at_one_time in groupby(own, key=lambda it: it.at):
        group = list(at_one_time)
        ids_follow = group[0].name == tag.signal.value  # as in: state, id, state, id
        for it, following in zip(group, [*group[1:], None], strict=True):
            if it.name == tag.signal.job_id:
                job_id = it.value
            elif ids_follow and following and following.name == tag.signal.job_id:
                job_id = following.value
            if it.name == tag.signal.value and it.value is not None:
                yield it, job_id


def _storable(job_id: Any) -> str | None:
    """As text, and cut only where it is too long to be an id anyway."""
    if isinstance(job_id, float) and job_id.is_integer():
        job_id = int(job_id)
    return None if job_id is None else str(job_id).strip(" \0")[:200]
