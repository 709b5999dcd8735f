"""When routes are forecast and replanned, and when moves are looked for; and the doing of it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial

from agent.clock import Clock
from agent.runtime.attempts import Pooled, Prepared, Solver
from agent.scheduling import events
from agent.scheduling.draft import Draft, Occasion
from agent.scheduling.events import Event, Past
from agent.scheduling.routes import advice
from agent.scheduling.routes.foresight import outlooks
from agent.scheduling.routes.problem import Network, joined
from agent.scheduling.shop import Machine
from agent.scheduling.times import cutting_mean
from config import Settings
from solver import routes

Task = Callable[[], list[Event]]

_PAUSE_S = 1, 60  # the bounds on how often routes are forecast: a tenth of a step's time
_REPLAN_PAUSES = 10  # so that models, which change with every few jobs, do not keep it busy
_ADVICE_PAUSE_S = 60  # for its event to be decided


class Lookahead:
    """Without `forecasts`, it only replans and advises."""

    def __init__(
        self, settings: Settings, pool: Solver, clock: Clock, *, forecasts: bool = True
    ) -> None:
        self._settings, self._pool, self._clock, self._forecasts = settings, pool, clock, forecasts
        self._not_before: dict[tuple[str, str], float] = {}  # by machine and kind of work

    def due(self, machines: Mapping[str, Machine]) -> Iterator[tuple[str, Task]]:
        """Each with the machine that calls for it. A task gives the events that it has found."""
        for name, machine in machines.items():
            long_stop = advice.is_down_for_long(machine, self._settings, self._clock.now())
            if long_stop and self._may(name, "advice"):
                self._pause([name], "advice", _ADVICE_PAUSE_S)
                yield name, partial(self._advise, name, machines)
            if machine.is_plain:
                continue
            replan = machine.planned_to is not None and self._may(name, "replan")
            if replan or (self._forecasts and self._may(name, "forecast")):
                network = joined(machines, [name])
                pause = _pause_for(machine)
                self._pause(network, "forecast", pause)
                if replan:
                    self._pause(network, "replan", pause * _REPLAN_PAUSES)
                yield name, partial(self._foresee, network, replan)

    def _may(self, name: str, kind: str) -> bool:
        return self._clock.steady() >= self._not_before.get((name, kind), 0)

    def _pause(self, names: Iterable[str], kind: str, seconds: float) -> None:
        self._not_before |= {(name, kind): self._clock.steady() + seconds for name in names}

    def _foresee(self, machines: Mapping[str, Machine], replan: bool) -> list[Event]:
        now = self._clock.now()
        network = Network(machines, self._settings, now)
        if not network.promised:
            return []
        how = routes.replan if replan else routes.forecast
        plan, _ = self._pool.submit(len(network.promised), how, network.problem()).result()
        found = outlooks(network, plan, now, replanned=replan)
        return [Event.found(name, it, self._clock.now()) for name, it in found.items()]

    def _advise(self, name: str, machines: Mapping[str, Machine]) -> list[Event]:
        now, own = self._clock.now(), self._settings.cells[self._settings.machines[name].cell]
        cell = {other: machines[other] for other in own if other in machines}
        executor, event = (
            Pooled(Prepared(self._settings), self._pool),
            Event.found(name, events.Clock(), now),
        )
        occasion = Occasion(
            event, now, self._settings, Past(), executor.solve, cell, executor=executor
        )
        return [Event.found(name, advice.advise(Draft(cell[name], occasion)), self._clock.now())]


def _pause_for(machine: Machine) -> float:
    job = machine.unfinished[0]
    step = cutting_mean(machine, job.operation, 1 if job.outside else job.quantity)
    return min(max(step / 10, _PAUSE_S[0]), _PAUSE_S[1])
