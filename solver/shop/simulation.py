"""The one simulation behind every quote, forecast and what-if."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from solver.distributions import Array
from solver.shop import checks, kernel
from solver.shop.arrivals import Arrivals
from solver.shop.kernel import rows
from solver.shop.kernel.rows import BLOCK, LEVELS, NONE, Rows, Scenarios, State
from solver.shop.layout import Layout, places, releases_of
from solver.shop.model import Order, Shop
from solver.shop.packed import table_of
from solver.shop.parameters import Parameters

Mask = NDArray[np.bool_]

_SCORES = ndtri((np.arange(LEVELS) + 0.5) / LEVELS)
_PILOT = 2  # scenarios, that show how much work each is


class Plan(NamedTuple):
    """All that a quote can choose: each real order's aim, and each operation's advance."""

    aims: Array
    advances: Array


class Run(NamedTuple):
    """A plan, played. In `found`, the ends of orders that were not counted may be infinite."""

    plan: Plan
    state: State  # before the first event
    found: Scenarios
    starts: int
    crowded: bool  # whether orders to come were cut short

    @property
    def scenarios(self) -> int:
        return len(self.found.ends)


class Simulation:
    """A shop's orders at one moment. Scenario n has the same luck in every plan that is played,
    and in any other simulation of that moment for the operations that both have.

    given: the plan as the orders have it, with a first guess for those that have no aim.
    follows: the new parts that have no date of their own. Their assemblies time them.
    begins: by when each order has to begin under that plan.
    """

    def __init__(
        self,
        shop: Shop,
        orders: Sequence[Order],
        now: float,
        arrivals: Arrivals,
        parameters: Parameters,
    ) -> None:
        checks.check_size(shop, orders)
        self.parameters, self.arrivals = parameters, arrivals
        self.layout = layout = Layout(shop, orders, now, parameters.rule, arrivals.patterns)
        self.orders, self.now = layout.orders, layout.now
        self.operations = layout.first_rows[len(self.orders)]
        checks.check_staffing(shop, orders, self.now)
        state = layout.state()
        self.follows = _without_dates(orders, {name for it in orders for name in it.needs})
        if self.follows.any():
            state = layout.state(self._timed_to_meet(state.orders["aim"][: len(orders)]))
        self.first_state = state
        self.given = Plan(
            state.orders["aim"][: len(self.orders)].copy(),
            state.operations["advance"][: self.operations].copy(),
        )
        self._keys = [0, *(key for key in layout.shapes if key)]  # no shape needs the first table
        tables = (table_of(layout.shapes[key], LEVELS) for key in self._keys[1:])
        self._tables = np.stack([_SCORES, *tables])
        self._seed = np.uint64(
            hash(self.now if parameters.seed is None else parameters.seed) % 2**64
        )
        modes = state.modes[len(state.machines) :]
        on_the_clock = modes["duration"] / state.machines["share"][modes["machine"]]
        self._typical_run = float(on_the_clock[~state.machines["outside"][modes["machine"]]].sum())
        self._typical_run /= len(modes)
        ready_by = state.operations["ready_by"][: self.operations]
        self.begins = np.minimum.reduceat(ready_by, layout.first_rows[: len(self.orders)])
        self._quiet = self._quiet_times()
        self._working = self._with_room(self._with_tables(state))

    @property
    def is_closed(self) -> bool:
        """Whether no more orders are expected."""
        return not self.arrivals.patterns

    def run(
        self,
        plan: Plan,
        count: int,
        *,
        first: int = 0,
        counted: Mask | None = None,
        horizon: float = 0.0,
        detailed: int = 0,
    ) -> Run:
        """Play so many scenarios, each until the `counted` orders (or all) are complete.

        What orders to come cost is counted up to the `horizon`. The first so many scenarios are
        `detailed`, with each operation's times.
        """
        state, real = self._with_tables(self.layout.state(*plan)), len(self.orders)
        state.orders["counted"][:real] = True if counted is None else counted
        state.totals["open_counted"] = state.orders["counted"].sum()
        working = self._working
        working.modes.view(np.uint8)[: state.modes.nbytes] = state.modes.view(np.uint8)
        reach = self._reach(plan.aims if counted is None else plan.aims[counted], horizon)
        noted = min(detailed, count), self.operations
        found = Scenarios(
            self._tables,
            self.layout.runs,
            self.arrivals.moments,
            self._quiet,
            np.zeros(1, rows.PARTS),
            np.zeros(self.operations if detailed else 0, rows.TRACE),
            np.empty((count, real)),
            np.empty((count, real)),
            np.empty(count),
            np.empty(noted),
            np.empty(noted),
            np.empty(noted, np.int32),
            np.empty(noted, np.int32),
            np.empty(noted, np.int32),
            np.zeros(self.operations),
            np.zeros((len(state.modes) if detailed else 0, len(rows.USES))),
        )
        starts, crowded = kernel.simulate(
            state, working, found, first, self._seed, float(horizon), reach
        )
        return Run(plan, state, found, starts, bool(crowded))

    def scenarios_for(self, starts: float, most: int, counted: Mask | None, horizon: float) -> int:
        """How many scenarios so many simulated starts pay for, in whole blocks where possible."""
        pilot = self.run(self.given, _PILOT, counted=counted, horizon=horizon)
        each = max(pilot.starts / _PILOT, self.operations / 10, 1)  # a scenario has to be reset too
        count = int(min(starts / each, most))
        return count - count % BLOCK if count > 8 * BLOCK else count

    def releases(self, state: State) -> Array:
        """By mode, the moment from which the rule would let it start."""
        machines = len(self.layout.machines)  # their rows come first among the modes
        modes = np.arange(machines, self.layout.real_modes)
        return np.append(np.zeros(machines), releases_of(state, modes))

    def _timed_to_meet(self, guessed: Array) -> Array:
        """A part gets its assembly's aim, so that only the assembly's latest start binds it."""
        orders, aims = self.orders, guessed.copy()
        place = {order.name: k for k, order in enumerate(orders)}
        for k in self.layout.sequence[::-1].tolist():
            for part in (place[name] for name in orders[k].needs if self.follows[place[name]]):
                aims[part] = max(aims[part], aims[k])
        return aims

    def _reach(self, aims: Array, horizon: float) -> float:
        """Orders to come that are wanted after this would hardly touch the ones that count."""
        return float(max(aims.max(), horizon, self.now) + self.parameters.reach * self._typical_run)

    def _quiet_times(self) -> Rows:
        """Until when each real order is out of reach of the orders to come.

        A shop's queues soon lose all trace of earlier orders, so the months before a far-off order
        need not be played. The last row is for when all are complete, and skips nothing.
        """
        state, real = self.first_state, len(self.orders)
        patterns = state.orders[real:][state.orders["dated"][real:]]
        notice = (patterns["due"] - patterns["ordered_at"]).max(initial=0.0)
        quiet = np.zeros(real + 1, rows.QUIET)
        quiet["order"][:real] = self.begins.argsort()
        quiet["until"][:real] = (
            np.sort(self.begins) - notice - self.parameters.memory * self._typical_run
        )
        return quiet

    def _with_tables(self, state: State) -> State:
        for kind, times in ((state.modes, "time setup"), (state.machines, "down handling stop")):
            for time in times.split():
                found = places(self._keys, kind[f"{time}_key"])
                kind[f"{time}_table"] = np.where(found, found, NONE)
        return state

    def _with_room(self, state: State) -> State:
        """A copy for scenarios to be played in, with rows for the orders that come in them."""
        patterns = state.orders[len(self.orders) :]
        more = dict.fromkeys(rows.GROWING, 0)
        if len(patterns):
            orders = self.parameters.most_future_operations / patterns["operations"].mean()
            more = {name: int(orders * patterns[name].mean()) for name in rows.GROWING[1:]}
            more["orders"] = int(orders)
        more |= dict.fromkeys(("bookings", "queues"), more["modes"])
        more |= dict.fromkeys(("downstream", "timer_moments", "timer_owners"), more["operations"])
        copied: dict[str, Rows] = {
            name: rows.copy(array, more.get(name, 0)) for name, array in state._asdict().items()
        }
        copied["timer_places"] = np.full(len(copied["timer_owners"]), NONE, np.int32)
        return State(**copied)


def _without_dates(orders: Sequence[Order], names: set[str]) -> Mask:
    return np.array(
        [
            it.name in names and not it.rush and (it.aim, it.due, it.wanted) == (None, None, None)
            for it in orders
        ]
    )
