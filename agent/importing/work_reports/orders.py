"""Works out, from the rows reported for one order, the steps that it really went through."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise

from config.calendar import Calendar

_NEARLY_ALL = 0.9  # this share of a lot counts as all of it, since some pieces are lost on the way
_SLACK = 0.02  # the share of a lot by which counts that should agree may differ
_MOST_COUNTS = 20


@dataclass(frozen=True, slots=True)
class Report:
    """One row. With no dates in the file, `start` and `end` are 0."""

    row: int
    machine: str
    step: str  # "" if the file names none
    start: float
    end: float
    seconds: float
    setup_s: float  # the part of `seconds` that was set-up
    pieces: float

    @property
    def key(self) -> str:
        return self.step or self.machine


@dataclass(frozen=True)
class ReportedStep:
    """One visit of an order to a step, put together from all the rows of that visit."""

    name: str  # the step's name in the file, or "" if it has none
    machine: str  # the machine that spent the most time on it
    machines: tuple[str, ...]
    start: float
    end: float
    seconds: float  # time worked, including set-up but not the pauses between rows
    setup_s: float
    pieces: float  # 0 if none were reported
    rows: tuple[int, ...]
    spans: tuple[tuple[str, float, float], ...]  # each period of work, as machine, start and end
    rework: bool = False  # it came back to a finished step with under half of the lot
    whole: bool = True  # none of its rows was unreadable

    @property
    def key(self) -> str:
        return self.name or self.machine


@dataclass(frozen=True)
class ReportedOrder:
    """An order with its steps, sorted by when each was half done. Steps may overlap in time."""

    order: str
    part: str
    quantity: float  # as ordered, or else as its steps made, or else 1
    steps: tuple[ReportedStep, ...]

    @property
    def start(self) -> float:
        return min(step.start for step in self.steps)

    @property
    def end(self) -> float:
        return max(step.end for step in self.steps)


def repeat_the_orders_quantity(orders: Iterable[Sequence[Report]]) -> bool:
    """Whether the quantity column repeats the order's quantity, rather than what each row made.

    Only orders that have a step with several rows can show the difference.
    """
    alike = [
        len({report.pieces for report in reports}) == 1
        for reports in orders
        if len({report.key for report in reports}) < len(reports)
    ]
    return sum(alike) > _NEARLY_ALL * len(alike)


def with_set_ups_named(reports: Sequence[Report]) -> list[Report]:
    """Give each row that names no step, such as a set-up, the step of the next row on its machine.

    If no later row on that machine names a step, the last one that does is used.
    """
    steps = {report.machine: report.step for report in reports if report.step}
    named = []
    for report in reversed(reports):
        step = steps[report.machine] = report.step or steps.get(report.machine, "")
        named.append(report if step == report.step else replace(report, step=step))
    return named[::-1]


def lot_made(reports: Sequence[Report]) -> float:
    """The lot's size: the total of pieces that most steps agree on, or 0 if none are reported."""
    counts: dict[str, list[float]] = defaultdict(lambda: [0.0])  # each step's running total
    for report in reports:
        counts[report.key].append(counts[report.key][-1] + report.pieces)
    totals = Counter(own[-1] for own in counts.values() if own[-1] > 0)

    def support(lot: float) -> tuple[float, ...]:
        near = sum(n for total, n in totals.items() if _NEARLY_ALL < total / lot < 1 / _NEARLY_ALL)
        # If a step's running total reached this count and then rose further, the lot probably
        # visited that step twice, so the step supports this count too.
        passed = sum(lot in own for own in counts.values()) if near == 1 else totals[lot]
        return near, passed, lot

    return max((total for total, _ in totals.most_common(_MOST_COUNTS)), key=support, default=0.0)


def steps_of(
    reports: Sequence[Report], lot: float, calendar: Calendar | None
) -> list[ReportedStep]:
    """Group an order's rows, oldest first, into steps. `lot` is 0 if no pieces are counted."""
    by_key: dict[str, list[list[Report]]] = defaultdict(list)
    for spell in _spells(reports, lot):
        own = by_key[spell[0].key]
        if own and _goes_on(_made(own[-1]), _made(spell), lot):
            own[-1] += spell
        else:
            own.append(spell)
    rework = [own.pop() for own in by_key.values() if own[1:] and _made(own[-1]) < lot / 2]
    ranks = {report.row: rank for rank, report in enumerate(reports)}

    def when(visit: Sequence[Report]) -> tuple[float, int]:
        return _middle(visit), ranks[visit[0].row]

    steps: list[list[Report]] = []
    for visit in sorted(chain(*by_key.values()), key=when):
        if steps and _are_one_step(steps[-1], visit, lot):
            steps[-1] += visit
        else:
            steps.append(visit)
    every = [(visit, False) for visit in steps] + [(visit, True) for visit in rework]
    every.sort(key=lambda each: when(each[0]))
    return [_step(visit, calendar, rework=again) for visit, again in every]


def joined(spans: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    """The spans in order, with those that overlap merged."""
    apart: list[tuple[float, float]] = []
    for start, end in sorted(spans):
        if apart and start <= apart[-1][1]:
            apart[-1] = apart[-1][0], max(end, apart[-1][1])
        else:
            apart.append((start, end))
    return apart


def _spells(reports: Sequence[Report], lot: float) -> Iterator[list[Report]]:
    """Split each step's rows into unbroken spells of work.

    A spell ends when other work falls wholly between two of its rows, or when the whole lot has
    been made and is about to be made again.
    """
    indexes, spells = defaultdict(list), dict[int, list[Report]]()
    for index, report in enumerate(reports):
        indexes[report.key].append(index)
    for own in indexes.values():
        first, ended, made, left = own[0], reports[own[0]].end, 0.0, _made(reports[n] for n in own)
        spells[first] = []
        for before, index in pairwise([first, *own]):
            report, between = reports[index], (reports[n] for n in range(before + 1, index))
            again = lot > 0 and abs(made - lot) <= _SLACK * lot and left >= _NEARLY_ALL * lot
            if again or any(ended <= it.start and it.end <= report.start for it in between):
                first, spells[index], made = index, [], made * (not again)
            spells[first].append(report)
            ended, made, left = max(ended, report.end), made + report.pieces, left - report.pieces
    return (spells[first] for first in sorted(spells))


def _goes_on(before: float, more: float, lot: float) -> bool:
    """Whether a spell that made `more` pieces continues a visit that has made `before`.

    A lot is often passed on in parts, so a visit is over only once all its pieces are made.
    """
    return before < _NEARLY_ALL * lot or before < before + more <= (1 + _SLACK) * lot


def _are_one_step(first: Sequence[Report], then: Sequence[Report], lot: float) -> bool:
    """Whether two consecutive visits are one step.

    If the file names no steps, two machines that made one lot between them count as one step.
    """
    if first[0].key == then[0].key:
        return True
    made = _made(first), _made(then)
    shared = max(made) < _NEARLY_ALL * lot and abs(sum(made) - lot) <= _SLACK * lot
    return shared and not (first[0].step or then[0].step)


def _made(reports: Iterable[Report]) -> float:
    return sum(report.pieces for report in reports)


def _middle(visit: Sequence[Report]) -> float:
    """When half of the visit's work was done.

    Steps are sorted by this and not by their starts, so that an early check of the first piece does
    not move inspection ahead of the work that it checks.
    """
    counted = _made(visit) > 0
    left = sum(report.pieces if counted else report.seconds for report in visit) / 2
    for report in visit:
        share = report.pieces if counted else report.seconds
        if 0 < left <= share:
            return report.start + (report.end - report.start) * left / share
        left -= share
    return visit[0].start


def _step(visit: Sequence[Report], calendar: Calendar | None, *, rework: bool) -> ReportedStep:
    spent, spans = {}, []
    for machine in dict.fromkeys(report.machine for report in visit):
        own = [report for report in visit if report.machine == machine]
        # If two workers report the same hours on one machine, those hours count once.
        busy = joined((report.start, report.end) for report in own if report.start < report.end)
        lengths = [calendar.between(*span) if calendar else span[1] - span[0] for span in busy]
        spent[machine] = max(sum(lengths or (report.seconds for report in own)), 0)
        spans += [(machine, *span) for span in busy]
    machines, seconds = tuple(sorted(spent, key=lambda name: -spent[name])), sum(spent.values())
    return ReportedStep(
        name=visit[0].step,
        machine=machines[0],
        machines=machines,
        start=min(report.start for report in visit),
        end=max(report.end for report in visit),
        seconds=seconds,
        setup_s=min(sum(report.setup_s for report in visit), seconds),
        pieces=max(_made(visit), 0),
        rows=tuple(report.row for report in visit),
        spans=tuple(spans),
        rework=rework,
    )
