"""Do the stated quantiles of a lot's time hold on a real machine shop's lots?

Run with `python -m benchmarks.lots FILE`, on the log of Dafna Levy (2014), Production Analysis with
Process Mining Technology, 4TU.ResearchData, doi:10.4121/uuid:68726926-5ac5-4fab-b873-ee76ea412399.

A lot is the production reports (type D) of one order on one resource named Machine. Each is
forecast as the agent would, from the lots that had ended before it began. The log has no standard
times, so every part starts from the same setting, which says that its mean is unknown.
"""

import csv
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from solver import Processing
from solver.estimate.lot_learning import Sample, learn_habits, learn_lots
from solver.estimate.lots import Lots, lot_time, lot_time_given

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
UNKNOWN = {"distribution": "gamma", "mean": 600, "sd": 180, "mean_error": 1}
SETTING = Lots.of(Processing.from_dict(UNKNOWN))
LEVELS = 0.5, 0.85, 0.95
TOLERANCE = 0.05


class Lot(NamedTuple):
    machine: str
    part: str
    began: float
    ended: float
    reports: Sequence[tuple[int, float]]  # the pieces and the seconds so far, after each report

    @property
    def sample(self) -> Sample:
        return Sample(*self.reports[-1])

    @property
    def held_out(self) -> bool:
        """Only the machines with odd numbers were looked at while the method was chosen."""
        return int(self.machine.split()[1].rstrip("-")) % 2 == 0


class Trial(NamedTuple):
    """`level` is the stated chance of being done within the time that the lot really took."""

    lot: Lot
    earlier: int  # lots of its part on its machine
    level: float
    halfway: float | None  # the same, stated at the last report that came by half of its pieces
    along: Sequence[float]  # and at each report that left pieces to make


def read_lots(file: Path) -> list[Lot]:
    orders = defaultdict(list)
    with file.open(newline="", encoding="utf-8-sig") as stream:
        for row in csv.DictReader(stream):
            if row["Resource"].startswith("Machine") and row["Report Type"] == "D":
                start, end = (
                    datetime.strptime(row[f"{name} Timestamp"], "%Y/%m/%d %H:%M:%S.%f")
                    .replace(tzinfo=UTC)
                    .timestamp()
                    for name in ("Start", "Complete")
                )
                key = row["Resource"], row["Part Desc."], row["Case ID"]
                orders[key].append((end, start, int(row["Qty Completed"])))
    lots = []
    for (machine, part, _), rows in orders.items():
        ends, starts, pieces = zip(*sorted(rows), strict=True)
        spent = accumulate(end - start for end, start in zip(ends, starts, strict=True))
        reports = list(zip(accumulate(pieces), spent, strict=True))
        if min(reports[-1]) > 0:
            lots.append(Lot(machine, part, min(starts), ends[-1], reports))
    return sorted(lots, key=lambda lot: lot.ended)


def walk_forward(lots: Sequence[Lot]) -> Iterator[Trial]:
    for lot in lots:
        seen: dict[str, list[Sample]] = defaultdict(list)
        for other in lots:
            if other.machine == lot.machine and other.ended <= lot.began:
                seen[other.part].append(other.sample)
        habits = learn_habits((SETTING, samples) for samples in seen.values())
        learned = learn_lots(SETTING, seen[lot.part], habits)
        quantity, duration = lot.reports[-1]
        along = [
            (made, lot_time_given(learned, quantity, False, made, spent).cdf(duration))
            for made, spent in lot.reports
            if 0 < made < quantity
        ]
        early = [level for made, level in along if made <= quantity / 2]
        yield Trial(
            lot,
            len(seen[lot.part]),
            lot_time(learned, quantity, alone=True).cdf(duration),
            early[-1] if early else None,
            [level for _, level in along],
        )


def covered(levels: Sequence[float]) -> list[float]:
    return [sum(level <= stated for level in levels) / len(levels) for stated in LEVELS]


def groups(trials: Sequence[Trial]) -> dict[str, list[float]]:
    return {
        "all lots": [it.level for it in trials],
        "with history": [it.level for it in trials if it.earlier],
        "  three or more earlier lots": [it.level for it in trials if it.earlier >= 3],
        "no history": [it.level for it in trials if not it.earlier],
        "given progress": [it.halfway for it in trials if it.halfway is not None],
        "given each report": [level for it in trials for level in it.along],
    }


def main(file: Path) -> bool:
    trials = list(walk_forward(read_lots(file)))
    held_out = [trial for trial in trials if trial.lot.held_out]
    for title, part in (("Every machine", trials), ("Machines held out", held_out)):
        print(f"{title:30} {'cases':>5}" + "".join(f"{level:>7.0%}" for level in LEVELS))
        for name, levels in groups(part).items():
            shares = "".join(f"{share:>7.1%}" for share in covered(levels))
            print(f"  {name:28} {len(levels):>5}{shares}")
    return all(
        abs(share - level) <= TOLERANCE
        for name in ("with history", "given progress")
        for share, level in zip(covered(groups(held_out)[name])[1:], LEVELS[1:], strict=True)
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        sys.exit(not main(Path(sys.argv[1])))
    if (log := DATA / "production_4tu.csv").exists():
        sys.exit(not main(log))
    print("Not measured. Give the log's file: python -m benchmarks.lots FILE")
