"""The time that a new machine's quotes add for delays which it has not shown yet.

A short record usually lacks the rare long stop, so even a fair estimate from it is too bold. But a
machine that has shown no delay of any kind may really have none, and its quotes stay exact.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Allowance:
    """All were chosen for the floors of `benchmarks.floors`, on other draws than its own."""

    # The share added to all times, for each share of the cutting time that has been lost to stops
    # and scrap. These come rarely, so the few that were seen are a poor guide to the rest.
    per_loss: float = 3.0
    # The same for handling. It is learned within a few jobs, and only hints at other delays. With
    # more, a floor that has nothing but handling is quoted far too safely.
    per_handling: float = 0.25
    # The largest share, so that one early breakdown does not multiply every quote.
    most: float = 0.4
    # The allowance is gone after so many jobs, by when the stops of those floors are known,
    jobs: int = 200
    # or after so many seconds of cutting, since a long lot shows as much as many short jobs do.
    # That is two weeks of one shift; those floors do not test it.
    running: float = 80 * 3600

    def after(
        self, jobs: int, running: float, handling: float, lost: float, stated: float | None
    ) -> float:
        """For a machine whose `jobs` took so many seconds of `running`, `handling` and `lost` time.

        A `stated` share needs no evidence, and one of 0 turns the allowance off.
        """
        if stated == 0:
            return 0.0
        added = self.per_loss * lost + self.per_handling * handling
        shown = min(added / running, self.most) if running else 0.0
        # The first jobs teach the most, so it falls fastest at the start.
        unknown = max(1 - max(jobs / self.jobs, running / self.running), 0) ** 2
        return round(max(shown, stated or 0) * unknown, 2)


ALLOWANCE = Allowance()
