"""Where and when each job's steps were done under one rule."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from agent.simulation.truth import Place, Plant
from solver.distributions import Array


@dataclass
class Trace:
    """One job, with an entry for each step so far. A step has `begun` when its handling has."""

    ordered: float
    places: list[Place] = field(default_factory=list)
    begun: list[float] = field(default_factory=list)
    ended: list[float] = field(default_factory=list)
    done: float = 0.0  # when the last step has ended, and any wait after it

    def between(self, plant: Plant, earlier: float, later: float) -> float:
        """A job's dates and costs all run in the working hours of its last step."""
        return plant.calendar(self.places[-1]).between(earlier, later)


def flow_times(plant: Plant, traces: Sequence[Trace]) -> Array:
    """Each job's working time from its order to its completion."""
    return np.array([trace.between(plant, trace.ordered, trace.done) for trace in traces])
