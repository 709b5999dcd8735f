"""The time that a new machine's quotes add for delays which it has not shown yet.

A short record usually lacks the rare long stop, so even a fair estimate from it is too bold. But a
machine that has shown no delay of any kind may really have none, and its quotes stay exact.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Allowance:
    """All were chosen for the floors of `benchmarks.floors`, on other draws than its own."""

    # The share added to all times at first. With less, floors that stop fall short of their
    # promises. With more, floors that only have handling or scrap are quoted far too safely.
    share: float = 0.25
    # The time lost so far, as a share of the cutting time, from which all of that is added. Below
    # it the allowance shrinks in proportion, so that a second of handling does not lengthen a date.
    evidence: float = 0.05
    # The allowance is gone after so many jobs, by when the stops of those floors are known,
    jobs: int = 200
    # or after so many seconds of cutting, since a long lot shows as much as many short jobs do.
    # That is two weeks of one shift; those floors do not test it.
    running: float = 80 * 3600

    def after(self, jobs: int, running: float, lost: float, stated: float | None) -> float:
        """For a machine whose `jobs` took `running` seconds to cut, and `lost` so many besides.

        A `stated` share needs no evidence, and one of 0 turns the allowance off.
        """
        if stated == 0:
            return 0.0
        shown = self.share * min(lost / running / self.evidence, 1) if running else 0.0
        # The first jobs teach the most, so it falls fastest at the start.
        unknown = max(1 - max(jobs / self.jobs, running / self.running), 0) ** 2
        return round(max(shown, stated or 0) * unknown, 2)


ALLOWANCE = Allowance()
