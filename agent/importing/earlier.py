"""What is on record of the orders in a list."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from sqlalchemy import Connection

from agent.importing.orders import ListedOrder
from agent.scheduling.shop import FINISHED, Job, Row
from config import Settings
from storage.queries import orders as recorded
from storage.records import Values

_WIDEST_NUMBER = 12  # digits, with leading zeros


@dataclass(eq=False)
class Entered:
    """A job with all its steps in order. `splits` are the jobs that have been split off it."""

    steps: list[Row]
    splits: list["Entered"] = field(default_factory=list)

    @property
    def machine(self) -> str:
        return self.steps[-1].machine

    @property
    def job(self) -> Job:
        """Its last step, which has its terms as they are now."""
        return self.steps[-1].job

    @cached_property
    def open_steps(self) -> list[Job]:
        return [job for _, job in self.steps if job.state not in FINISHED]

    @property
    def open_lots(self) -> list["Entered"]:
        return [it for it in (self, *self.splits) if it.open_steps]

    @property
    def has_begun(self) -> bool:
        rows = (job for lot in (self, *self.splits) for _, job in lot.steps)
        return any(job.state in ("running", "completed") or job.made for job in rows)

    @property
    def listed(self) -> Values:
        """What its row said in the last list."""
        return dict(next(iter(self.open_lots), self).job.listed or {})


class Earlier:
    """With no connection, nothing is on record. Only open orders on `machines` can be missing."""

    def __init__(
        self,
        connection: Connection | None,
        settings: Settings,
        machines: Collection[str],
        numbers: Collection[str],
    ) -> None:
        self._connection, self._settings, self._numbers = connection, settings, set(numbers)
        self.open = recorded.open_orders(connection, machines) if connection else {}
        self._lines: dict[str, list[Entered]] = defaultdict(list)
        self.look_up(self._numbers.union(*map(_with_other_zeros, numbers)))

    def look_up(self, numbers: Collection[str]) -> None:
        jobs: dict[tuple[str, str], list[Row]] = defaultdict(list)
        unknown = [number for number in numbers if number not in self._lines]
        for machine, job in recorded.jobs_of(self._connection, unknown) if self._connection else ():
            # A moved job has a row on its new machine too, and a component has none in a list.
            if job.state != "moved" and not job.per_piece:
                jobs[job.batch_id, job.name].append(Row(machine, job))
        lots = {
            key: Entered(sorted(rows, key=lambda row: row.job.step_no or 1))
            for key, rows in jobs.items()
        }
        for (number, _), lot in lots.items():
            whole = lots.get((number, lot.job.split_from or ""))
            (whole.splits if whole else self._lines[number]).append(lot)

    def lines(self, number: str) -> Sequence[Entered]:
        return self._lines.get(number, ())

    def was_taken_back(self, job: Job) -> bool:
        """Whether a report on it has been undone, which the ERP may not have heard."""
        return job.name in self._taken_back

    @cached_property
    def _taken_back(self) -> set[str]:
        lines = (line for own in self._lines.values() for line in own if line.open_lots)
        since = min(line.job.quoted_at for line in lines)
        assert self._connection
        return recorded.taken_back(self._connection, self._settings.machines, since)

    def is_as_entered(self, order: ListedOrder) -> bool:
        """Whether its rows are those that it was entered with, whatever has changed since."""
        assert self._connection
        covered: set[str] = set()
        batches = recorded.batches_of(self._connection, self._settings.machines, [order.number])
        for machine, batch in batches:
            quoted = {job["job_id"]: _machines(job, machine) for job in batch.quote["jobs"]}
            own = {name: row for name, row in order.rows.items() if name in quoted}
            here = own and all(row.machine in (None, *quoted[name]) for name, row in own.items())
            part = ListedOrder(order.number, own)  # older releases kept a batch for each machine
            if here and part.batch(machine, self._settings).digest() == batch.content:
                covered |= own.keys()
        return covered == order.rows.keys() == {it.job.name for it in self.lines(order.number)}

    def same_but_for_zeros(self, order: ListedOrder) -> Iterator[str]:
        """A spreadsheet that drops 00123's zeros must not have the order made twice."""
        products = {row.product for row in order.rows.values()}
        for number in sorted(_with_other_zeros(order.number) - self._numbers):
            if any(line.job.product in products for line in self.lines(number)):
                yield number


def _machines(job: Values, machine: str) -> list[str]:
    """Those of a job in the stored quote of that machine."""
    return [step["machine"] for step in job.get("steps") or ()] or [job.get("machine") or machine]


def _with_other_zeros(number: str) -> set[str]:
    if not number.isdecimal():
        return set()
    return {number.lstrip("0").zfill(width) for width in range(1, _WIDEST_NUMBER + 1)}
