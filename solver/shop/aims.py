"""The search for new orders' aims. A few plans are played on the same scenarios, and the best is
the one that harms no promise, meets the most dates, and then costs all orders together least."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.distributions import Array
from solver.shop.dates import Terms, quantile
from solver.shop.effort import effort_for_a_list, search_scenarios
from solver.shop.kernel.rows import BLOCK
from solver.shop.model import Order
from solver.shop.simulation import Mask, Plan, Simulation
from solver.shop.tuning import can_tune, tuned

UNSEEN = 2**20 * BLOCK  # neither the search nor the tuning plays a scenario from this one on


class Affected(NamedTuple):
    """A promised order's chance of being on time, without the new orders and with them."""

    before: float
    after: float


class Trial(NamedTuple):
    plan: Plan
    ends: Array  # of the new orders
    costs: Array  # of all that are counted, in each scenario
    on_time: Mask  # of the promised orders, in each scenario
    harmed: int
    kept: Mask  # the new orders whose dates have the chance that they are owed
    doubtful: Mask  # the firm dates of a list whose chances are well under the usual one


class Search:
    """The masks `wanted` and `owed`, like a trial's `kept`, have an entry for each new order.

    The new orders are the simulation's last. `replaced` are the open orders that they stand for,
    if they are quoted anew.
    """

    def __init__(
        self, simulation: Simulation, new: Mask, effort: float, replaced: Sequence[Order] = ()
    ) -> None:
        self._replaced, self._trials = replaced, list[Trial]()
        self.simulation, self.new, self.terms = simulation, new, Terms.of(simulation)
        self._parameters, self._own = simulation.parameters, self.terms[new]
        own, orders = self._own, [simulation.orders[place] for place in self._own.place]
        dated = np.array([order.wanted is not None for order in orders])
        self._rush = np.array([order.rush for order in orders])
        self.wanted = dated & ~own.fixed
        self.owed = np.where(self.wanted, own.usual - self._parameters.grace, 0).clip(own.chance)
        # A firm date or a rush may cost promised orders their chances, and a wanted date may not.
        # Nor may an order with no date, unless those chances allowed for orders like it to come.
        unforeseen = simulation.is_closed or self._parameters.always_spare
        spares = self.wanted | (~dated & unforeseen)
        self._gives_way = bool(spares.any() and not self._rush.any())

        self._guess = own.worked(simulation.given.aims[new])
        self._step = np.maximum(own.sd, self._parameters.least_step * self._guess * ~dated)
        # A rush with no date starts at once, and a part when its assembly needs it.
        self._settled = (self._rush & ~dated) | simulation.follows[new]
        self._step *= ~self._settled
        self._horizon = float(
            own.moments(self._guess + self._parameters.counted_steps * self._step).max()
        )
        # Orders that begin later are left out, unless no more will come or a rush may hit them.
        everything = simulation.is_closed or self._rush.any()
        self._counted = new | (simulation.begins <= self._horizon) | everything
        self._promised = self.terms[self._counted & ~new]
        plans = len(self._parameters.aim_steps) + bool(self._promised.place.size)
        self._count = search_scenarios(simulation, plans, self._counted, self._horizon, effort)
        # The cheapest plan for a list may hold some of its firm dates back into danger, to save the
        # holding of others. Telling which are in danger takes enough scenarios.
        enough = self._count >= self._parameters.fewest_scenarios
        self._spares_firm_dates = bool(own.fixed.sum() > 1 and enough)

    def best(self) -> Trial:
        guess, step, own = self._guess, self._step, self._own
        trials = self._trials = [self._try_aims(guess + steps * step) for steps in self._steps()]
        self._go_further(trials)
        self._make_up_for_lateness(trials)
        if self._replaced:
            trials.append(self._try(self._as_they_stood()))
        # The guess leaves room for all that is booked, which a customer's date may not need.
        if (tight := self.wanted & (guess > own.floor + 1e-9 * abs(guess))).any():
            trials.append(self._try_aims(np.where(tight, own.floor, guess)))
        best = self._pick(trials)
        latest = trials[-1] if tight.any() else best
        for mend in range(self._parameters.mends):
            if latest.harmed or not (short := (self.owed > 0) & ~latest.kept).any():
                break
            latest = self._try(self.sooner(latest.plan, latest.ends, short, mend))
            trials.append(latest)
        self._spare_promises(trials)
        best = self._pick(trials)
        if can_tune(self.simulation):
            best = self._pick([best, self._try(self._tuned(best))], caution=0.0)
        return best

    def meets_its_date(self, ends: Array) -> Mask:
        """Whether each new order's own date has the chance that it is owed, as near as can be told.

        A chance that was asked for by `min_on_time` has no such allowance.
        """
        own, owed = self._own, self.owed
        noise = np.sqrt(owed * (1 - owed) / ends.shape[1])
        chances = own.on_time(ends, own.floor).mean(axis=1)
        return np.asarray((chances >= np.maximum(owed - noise, own.chance)) & (owed > 0))

    def sooner(self, plan: Plan, ends: Array, short: Mask, mend: int) -> Plan:
        """These new orders' aims, made earlier by as much as they lack the chance that is owed."""
        own = self._own
        lacking = (
            quantile(np.sort(ends), self.owed)
            - own.floor
            + 2 ** max(mend, 0) * self._parameters.mend_margin * ends.std(axis=1)
        )
        lacking = np.maximum(lacking, 0) * short
        # Orders for one date move together, or they would only change places. Other dates of the
        # list move a little too, or they would be the next to fall short.
        dates, same = np.unique(own.floor, return_inverse=True)
        most = np.zeros(dates.size)
        np.maximum.at(most, same, lacking)
        lacking = most[same] * (self.owed > 0)
        along = np.minimum(lacking.max(), 2**mend * self._parameters.mend_along * own.sd) * (
            self.owed > 0
        )
        aims = own.worked(plan.aims[self.new]) - np.maximum(lacking, along)
        return self._with_aims(plan, np.maximum(aims, np.minimum(own.floor, 0)))

    def safest(self, best: Trial) -> Trial:
        """Of the plans that harm no more promises than the best, the surest of its dates."""

        def least_margin(trial: Trial) -> float:
            chances = self._own.on_time(trial.ends, self._own.floor).mean(axis=1)
            return float((chances - self.owed)[best.kept].min(initial=1.0))

        alike = (it for it in self._trials if it.harmed <= best.harmed)
        return max([best, *alike], key=least_margin)

    def affected(self, trial: Trial) -> dict[str, Affected]:
        fallen = self._falls(trial.on_time) > self._parameters.grace
        before, after = self._before.mean(axis=1), trial.on_time.mean(axis=1)
        return {
            self.simulation.orders[self._promised.place[k]].name: Affected(
                before.item(k), after.item(k)
            )
            for k in np.flatnonzero(fallen).tolist()
        }

    def _spare_promises(self, trials: list[Trial]) -> None:
        """If a plan harms a promise, try aims ever further from it.

        A wanted date may still be met by starting well before the promised work. Failing that, the
        new orders go behind it, and first those that miss their wanted dates anyway.
        """
        parameters, free = self._parameters, ~self._own.fixed
        least = parameters.least_step * self._guess
        room = parameters.sparing_steps * np.maximum(self._step, least)
        in_reach = self.wanted & np.any([it.kept & (it.harmed > 0) for it in trials], axis=0)
        for doubling in range(parameters.sparing_tries if in_reach.any() else 0):
            best = self._pick(trials)
            if not best.harmed and best.kept[in_reach].all():
                return
            earlier = np.maximum(self._own.floor - 2**doubling * room, 0)
            trials.append(self._try_aims(np.where(in_reach, earlier, self._guess)))
        missing = free & ~self._pick(trials).kept
        for moved in (missing, free) if missing.any() and (missing != free).any() else (free,):
            for doubling in range(parameters.sparing_tries):
                if not self._pick(trials).harmed:
                    return
                trials.append(self._try_aims(self._guess + 2**doubling * room * moved))

    def _as_they_stood(self) -> Plan:
        """With the aims that they had, orders that are quoted anew keep their places."""
        stood = {it.name: it.due if it.aim is None else it.aim for it in self._replaced}
        given = zip(self.simulation.orders, self.simulation.given.aims.tolist(), strict=True)
        aims = np.array([stood.get(order.name, aim) for order, aim in given])
        return self.simulation.given._replace(aims=aims)

    def _go_further(self, trials: list[Trial]) -> None:
        """While the aims that have moved farthest are the best, try twice as far."""

        def moved(trial: Trial) -> Array:
            return self._own.worked(trial.plan.aims[self.new]) - self._guess

        for _ in range(self._parameters.further_steps):
            best = moved(self._pick(trials, rough=True))
            if len(trials) == 1 or abs(best).sum() < 0.99 * max(
                abs(moved(it)).sum() for it in trials
            ):
                break
            trials.append(self._try_aims(self._guess + 2 * best))

    def _make_up_for_lateness(self, trials: list[Trial]) -> None:
        """Try aims for firm dates that are earlier by as much as the scenarios end late.

        The rule does not foresee every wait, such as that for a person. Any other order's date
        moves out to allow for those. A firm date cannot, and its steps may be far too short.

        In a list, each order that moves gets in the way of others, so it takes more rounds.
        """
        own, latest, rounds = self._own, self._pick(trials, rough=True), self._parameters.mends
        if self._spares_firm_dates:
            rounds = round(rounds * effort_for_a_list(self.simulation, own.place.size))
        for _ in range(rounds):
            aims = own.worked(latest.plan.aims[self.new])
            late = np.minimum(quantile(np.sort(latest.ends), own.usual) - own.floor, aims)
            far = (
                own.fixed & ~self._settled & ((late > self._step) | (latest.doubtful & (late > 0)))
            )
            if not far.any():
                return
            trials.append(latest := self._try_aims(aims - late * far))

    def _steps(self) -> list[Array]:
        """None leads past a customer's date, or work that is late for it could be held back."""
        parameters, dated = self._parameters, self._own.fixed | self.wanted
        pairs = zip(parameters.dated_steps, parameters.aim_steps, strict=True)
        return [np.where(dated, *pair) for pair in pairs][: None if self._step.any() else 1]

    def _with_aims(self, plan: Plan, aims: Array) -> Plan:
        every = plan.aims.copy()
        every[self.new] = self._own.moments(aims)
        return plan._replace(aims=every)

    def _try_aims(self, aims: Array) -> Trial:
        return self._try(self._with_aims(self.simulation.given, aims))

    def _try(self, plan: Plan) -> Trial:
        own, promised, counted = self._own, self._promised, self._counted
        found = self.simulation.run(plan, self._count, counted=counted, horizon=self._horizon).found
        ends, theirs = own.ends(found.ends), promised.ends(found.ends)
        kept = self.meets_its_date(ends)
        due = own.keeping(kept & self.wanted, own.chance).dates(ends)
        costs = own.costs(ends, due).sum(axis=0) + found.future_costs
        costs += promised.costs(theirs, promised.floor).sum(axis=0)
        costs += found.waiting[:, counted].sum(axis=1)
        for part, assembly, rate in self._parts:
            costs += rate * (found.ends[:, assembly] - found.ends[:, part])
        on_time = promised.on_time(theirs, promised.floor)
        harmed = 0
        if self._gives_way:
            spare = np.maximum(self._before.mean(axis=1) - self._quoted, 0)
            harmed = int((self._falls(on_time) - spare > self._parameters.harm).sum())
        is_short = own.on_time(ends, own.floor).mean(axis=1) < own.usual - self._parameters.drift
        doubtful = own.fixed & is_short & self._spares_firm_dates
        return Trial(plan, ends, costs, on_time, harmed, kept, doubtful)

    def _pick(
        self, trials: list[Trial], caution: float | None = None, rough: bool = False
    ) -> Trial:
        """Any other has to be cheaper than the first by more than the luck of the draw.

        A `rough` pick ignores doubtful dates, which are cheaper to mend one by one afterwards.
        """
        errors = self._parameters.caution if caution is None else caution

        def worth(trial: Trial) -> tuple[int, int, int, float]:
            more = trial.costs - trials[0].costs
            cost = more.mean() + errors * more.std() / np.sqrt(more.size)
            return (
                trial.harmed,
                -int(trial.kept.sum()),
                0 if rough else int(trial.doubtful.sum()),
                float(cost),
            )

        return min(trials, key=worth)

    def _tuned(self, trial: Trial) -> Plan:
        """The dates that it meets keep their chances, and so do promises that it has to spare."""
        kept, chances = np.zeros_like(self.new), np.zeros(self.new.size)
        kept[self.new], chances[self.new] = trial.kept, self.owed + self._parameters.grace / 2
        if self._gives_way:
            kept[self._promised.place] = True
            owed = np.minimum(self._before.mean(axis=1), self._quoted) - self._parameters.harm
            chances[self._promised.place] = owed.clip(0)
        terms = self.terms.keeping(kept, chances.clip(max=1))
        free = self.new.copy()
        free[self.new] = ~self._settled
        return tuned(self.simulation, trial.plan, terms, free)

    def _falls(self, on_time: Mask) -> Array:
        """How far each promised order's chance falls, less what luck could explain."""
        noise = np.sqrt((on_time != self._before).sum(axis=1)) / self._count
        fall = self._before.mean(axis=1) - on_time.mean(axis=1)
        return np.asarray(fall - self._parameters.significance * noise)

    @cached_property
    def _parts(self) -> list[tuple[int, int, float]]:
        """The places of each new part with no date and of its assembly, and its cost on the clock.

        Such a part would be quoted whenever it is finished, so its own date hides that it then lies
        about until it is built in.
        """
        simulation, share = self.simulation, self.simulation.first_state.machines["share"].min()
        place = {order.name: k for k, order in enumerate(simulation.orders)}
        return [
            (place[name], k, simulation.orders[place[name]].costs.holding * float(share))
            for k, order in enumerate(simulation.orders)
            for name in order.needs
            if simulation.follows[place[name]] and self._counted[k]
        ]

    @cached_property
    def _quoted(self) -> Array:
        orders = (self.simulation.orders[place] for place in self._promised.place)
        return np.array([1.0 if order.quoted is None else order.quoted for order in orders])

    @cached_property
    def _before(self) -> Mask:
        """Whether each promised order is on time in each scenario, without the new ones."""
        simulation, promised = self.simulation, self._promised
        if not promised.place.size:
            return np.zeros((0, self._count), bool)
        shop, arrivals = simulation.layout.shop, simulation.arrivals
        orders = [*simulation.orders[: int((~self.new).sum())], *self._replaced]
        without = Simulation(shop, orders, simulation.now, arrivals, self._parameters)
        counted = np.append(self._counted[~self.new], np.zeros(len(self._replaced), bool))
        ends = without.run(without.given, self._count, counted=counted).found.ends
        return promised.on_time(promised.ends(ends), promised.floor)
