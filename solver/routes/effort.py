"""How many scenarios and tries a problem gets. It goes by size alone, so answers repeat."""

from typing import NamedTuple

from solver.routes.shop import Shop

_A_JOB = 36_000  # steps times scenarios, for each new job
_MOST = 600_000
_TRIES = 12_000_000  # steps times scenarios times tries of `polish`


class Effort(NamedTuple):
    """placing, polishing: the first so many scenarios are searched on. stating: others after them.
    sweeps: of `Trial.refine`. tries: of `polish`."""

    placing: int
    polishing: int
    stating: int
    sweeps: int
    tries: int

    @property
    def blocks(self) -> tuple[int, int]:
        return self.polishing, self.stating

    @property
    def fresh(self) -> slice:
        return slice(self.polishing, None)


def effort_for(shop: Shop, jobs: int) -> Effort:
    """`jobs` are those whose starts are sought."""
    steps = len(shop.steps)
    # What later orders will do is known too roughly to be worth many scenarios.
    rough = any(station.load and station.load.share for station in shop.stations)
    most = 1024 if rough else 8192
    least = _within(8200 / steps**0.5, 128, 384)
    stating = _within(min(_A_JOB * jobs / (1 + 2 * rough), _MOST) / steps, least, most)
    rarest = min(1 - (job.costs.min_on_time or 0) * job.is_new for job in shop.jobs)
    stating = max(stating, _within(min(20 / rarest, 4 * _MOST / steps), least, 2**15))
    searching = _within(stating / 4, min(96, stating // 2), 2048)
    placing = searching if jobs == 1 else _within(4096 / jobs, 32, min(searching, 256))
    tries = _within(_TRIES / steps / searching, 20, min(12 * jobs, 60) if rough else 150)
    return Effort(placing, searching, stating, 3 - rough if jobs == 1 else 0, tries)


def _within(value: float, low: int, high: int) -> int:
    return int(min(max(value, low), high))
