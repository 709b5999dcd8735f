"""A quote: search on stand-ins for the rule, then play the rule itself, and mend what it shows."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.distributions import Array
from solver.optimise.wanted import GRACE
from solver.routes.effort import Effort, effort_for
from solver.routes.outcome import job_plans
from solver.routes.placing import Placing
from solver.routes.plan import Plan
from solver.routes.polish import improve
from solver.routes.promises import ROUNDING, Promises, harm_warning, on_time, terms_of
from solver.routes.rule import Run, play
from solver.routes.schedule import Schedule
from solver.routes.shop import Shop
from solver.routes.terms import Terms, quantile

_MENDS = 3
_FEW = 10  # jobs; more would lose too much by not waiting
_WAYS = ("with more room", "at once", "behind them")  # to spare the jobs that a plan harms


class _Attempt(NamedTuple):
    plan: Plan
    harm: Array


def quote_routes(shop: Shop) -> Plan:
    effort = effort_for(shop, int(shop.new.sum()))
    schedule = Schedule(shop, effort.blocks)
    before, standing = play(schedule, slice(None)), _as_they_stand(schedule)
    promises = Promises(schedule, before, standing)
    unmoved = standing and job_plans(
        schedule, standing[effort.fresh], terms_of(schedule), promises.chances(effort.fresh)
    )
    best = _attempt(schedule, promises, effort, 0, 0.0)
    for way in _WAYS[: -1 if unmoved else None]:
        if not (harmed := shop.last[best.harm > 0]).size:
            break
        if way == "at once" and shop.new.sum() > _FEW:
            continue
        not_before = -1.0 if way == "at once" else 0.0
        if way == "behind them":
            begun = shop.clocks.start(schedule.station[harmed, None], before.begin[harmed])
            not_before = float(np.quantile(begun, 0.99, axis=1).max())
        other = _attempt(schedule, promises, effort, 1, not_before)
        best = other if other.harm.sum() < best.harm.sum() / 2 else best
    if unmoved and (best.harm.any() or _worth(shop, Plan(unmoved)) < _worth(shop, best.plan)):
        best = _Attempt(Plan(unmoved), np.zeros(0))
    warnings = harm_warning(int(np.count_nonzero(best.harm)))
    if effort.stating * (1 - terms_of(schedule).chance.max()) < 1:
        warnings += (f"min_on_time is higher than {effort.stating:,} scenarios can vouch for",)
    return replace(best.plan, warnings=warnings)


def _as_they_stand(schedule: Schedule) -> Run | None:
    """If the new jobs are only quoted anew, put them back at their starts, and play that."""
    shop = schedule.shop
    stands = {job: shop.jobs[job].stands or () for job in np.flatnonzero(shop.new).tolist()}
    if not all(stands.values()):
        return None
    for job, starts in stands.items():
        for step, start in zip(shop.route(job), starts, strict=True):
            if not shop.running[step]:
                station = shop.ways[step][0].station
                schedule.place(step, 0, shop.clocks.date(station, max(start, 0)))
    return play(schedule, slice(None))


def _worth(shop: Shop, plan: Plan) -> tuple[int, float]:
    """The less the better: the wanted dates that it misses, and then what all jobs cost."""
    pairs = zip(shop.jobs, plan.jobs, strict=True)
    missed = sum(job.is_new and job.date not in (None, own.due) for job, own in pairs)
    return missed, plan.cost


def _attempt(
    schedule: Schedule, promises: Promises, effort: Effort, caution: int, not_before: float
) -> _Attempt:
    shop = schedule.shop
    jobs = np.flatnonzero(shop.new).tolist()
    placing = Placing(schedule, promises, effort.placing, caution, not_before)
    for job in jobs:
        placing.place(job, effort.sweeps, more=job != jobs[-1])
    terms, kept = terms_of(schedule), placing.kept
    if len(jobs) > 1 and not caution:
        _polish_batch(schedule, promises, terms.keeping(kept), placing, effort)

    run = _meet_dates(schedule, terms.keeping(kept), effort)
    run = _make_room(schedule, promises, run, effort)
    chance = on_time(run.end[shop.last], terms.floor).mean(axis=1)
    noise = np.sqrt(abs(terms.usual * (1 - terms.usual)) / effort.stating)
    kept = kept & (chance >= np.maximum(terms.usual - noise, terms.chance))
    before = promises.chances(effort.fresh)
    plans = job_plans(schedule, run, terms.keeping(kept), before, placing.option_costs)
    return _Attempt(Plan(plans), promises.harm(run, effort.fresh))


def _polish_batch(
    schedule: Schedule, promises: Promises, terms: Terms, placing: Placing, effort: Effort
) -> None:
    shop, searched = schedule.shop, slice(effort.polishing)
    free = (shop.new & ~placing.at_once)[shop.job_of] & ~shop.running
    if not free.any():
        return
    # Of the plain jobs on a machine, only the last is followed by later orders.
    haste = placing.haste * ~(shop.plain & (schedule.followers() >= 0))
    terms = replace(terms, chance=np.where(shop.new, terms.chance, promises.least(searched)))
    improve(schedule, terms, haste, free, effort)


def _make_room(schedule: Schedule, promises: Promises, run: Run, effort: Effort) -> Run:
    """Promised jobs that have lost by the new ones start earlier, as far as that helps them."""
    shop, fresh = schedule.shop, effort.fresh
    share, due = shop.clocks.share[schedule.station], promises.terms.floor
    lost = promises.shortfall(run, fresh)
    best = lost.sum(), schedule.start, run
    if not lost.any():
        return run
    chances = np.minimum(promises.owed(fresh) + GRACE, 1)
    for mend in range(_MENDS):
        ends = quantile(np.sort(run.end[shop.last]), chances)
        short = np.maximum(ends - due, 0) * (lost > 0) / share[shop.last]
        earlier = np.maximum(schedule.start - 1.2 * 2**mend * short[shop.job_of] * share, 0)
        if np.array_equal(earlier, schedule.start):
            break
        schedule.start = earlier
        lost = promises.shortfall(run := play(schedule, fresh), fresh)
        if lost.sum() < best[0]:
            best = lost.sum(), earlier, run
    _, schedule.start, run = best
    return run


def _meet_dates(schedule: Schedule, terms: Terms, effort: Effort) -> Run:
    """Play the rule. While a new job's fixed date lacks its chance, start it earlier."""
    shop = schedule.shop
    share, bound = shop.clocks.share[schedule.station], shop.new & terms.fixed & (terms.chance > 0)
    for mend in range(_MENDS + 1):
        run = play(schedule, effort.fresh)
        ends = np.sort(run.end[shop.last])
        short = np.maximum(quantile(ends, terms.chance) - terms.floor * (1 + ROUNDING), 0) * bound
        short = (short + 0.05 * ends.std(axis=1) * (short > 0)) / share[shop.last]
        # The jobs of its batch that go before it may be in its way.
        short = np.maximum.accumulate(short[::-1])[::-1] * bound
        earlier = np.maximum(schedule.start - 1.2 * 2**mend * short[shop.job_of] * share, 0)
        if mend == _MENDS or np.array_equal(earlier, schedule.start):
            break
        schedule.start = earlier
    return run
