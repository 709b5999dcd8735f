"""Finds the route that most orders of a part share, by aligning their sequences of steps."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations

from agent.importing.work_reports.orders import ReportedStep

_IN_ITS_PLACE = 0.1  # the score for another machine in a slot, where the usual one scores about 1


@dataclass(frozen=True)
class Trace:
    """An order's steps. The flags say that it may have more before or after the file's period."""

    steps: Sequence[ReportedStep]
    open_before: bool = False
    open_after: bool = False


@dataclass
class Slot:
    """One position in the route, with the step that each order has there."""

    places: dict[int, int] = field(default_factory=dict)  # for each trace, the index of its step
    keys: Counter[str] = field(default_factory=Counter)
    named: bool = False

    def add(self, trace: int, place: int, step: ReportedStep) -> None:
        self.places[trace] = place
        self.keys[step.key] += 1

    def worth(self, step: ReportedStep) -> float:
        """How well a step fits this slot. A named step fits only a slot that has the same name."""
        if share := self.keys[step.key] / len(self.places):
            return share + 2 * _IN_ITS_PLACE
        return -1 if step.name or self.named else _IN_ITS_PLACE


def shared_route(traces: Sequence[Trace]) -> list[Slot]:
    """The slots that at least half of the orders have, of the orders that could show them."""
    slots: list[Slot] = []
    kinds = [tuple(step.key for step in trace.steps) for trace in traces]
    counts = Counter(kinds)
    by_weight = sorted(range(len(traces)), key=lambda n: -counts[kinds[n]] * len(kinds[n]))
    for number in by_weight:
        slots = _with(slots, number, traces[number].steps)
    for slot, other in combinations(sorted(slots, key=lambda slot: -len(slot.places)), 2):
        _gather(slot, other, traces)
    slots = [slot for slot in slots if slot.places]
    kept = [it for n, it in enumerate(slots) if len(it.places) >= _witnesses(n, slots, traces) / 2]
    for index in range(1, len(kept)):
        while index and _mostly_before(kept[index], kept[index - 1]):
            kept[index - 1 : index + 1] = kept[index], kept[index - 1]
            index -= 1
    return kept


def _with(slots: list[Slot], number: int, steps: Sequence[ReportedStep]) -> list[Slot]:
    """Align one more order with the slots, by dynamic programming.

    Its steps keep their order. Each goes into the slot that fits best, or else into a new slot.
    """
    best = [[0.0] * (len(slots) + 1) for _ in range(len(steps) + 1)]
    for i in reversed(range(len(steps))):
        for j in reversed(range(len(slots))):
            matched = slots[j].worth(steps[i]) + best[i + 1][j + 1]
            best[i][j] = max(matched, best[i + 1][j], best[i][j + 1])
    merged, j = [], 0
    for i, step in enumerate(steps):
        while j < len(slots) and best[i][j] not in (
            slots[j].worth(step) + best[i + 1][j + 1],
            best[i + 1][j],
        ):
            merged.append(slots[j])
            j += 1
        fits = j < len(slots) and best[i][j] == slots[j].worth(step) + best[i + 1][j + 1]
        merged.append(slots[j] if fits else Slot(named=bool(step.name)))
        merged[-1].add(number, i, step)
        j += fits
    return merged + slots[j:]


def _witnesses(index: int, slots: Sequence[Slot], traces: Sequence[Trace]) -> int:
    """How many orders would show this slot if they had it, not being cut off by the file's ends."""
    began = set().union(*(slot.places for slot in slots[: index + 1]))
    went_on = set().union(*(slot.places for slot in slots[index:]))
    return sum(
        (n in began or not trace.open_before) and (n in went_on or not trace.open_after)
        for n, trace in enumerate(traces)
    )


def _gather(slot: Slot, other: Slot, traces: Sequence[Trace]) -> None:
    """Move steps that were done out of their usual order from `other` into `slot`.

    If most orders in `other` are in `slot` as well, the route really has the step twice.
    """
    if len(slot.places.keys() & other.places.keys()) > len(other.places) / 2:
        return
    usual = {key for key, count in slot.keys.items() if count > len(slot.places) * _IN_ITS_PLACE}
    for number in other.places.keys() - slot.places.keys():
        if (step := traces[number].steps[other.places[number]]).key in usual:
            slot.add(number, other.places.pop(number), step)
            other.keys[step.key] -= 1


def _mostly_before(slot: Slot, other: Slot) -> bool:
    both = slot.places.keys() & other.places.keys()
    return sum(slot.places[n] < other.places[n] for n in both) > len(both) / 2
