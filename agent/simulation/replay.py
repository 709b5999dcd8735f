"""When an order's jobs would complete if the plan at the time of its quote were kept to.

The queue is replayed once with the script's own draws, and many times with fresh ones. Given all
that had happened by the quote, both have the same distribution. So a result of the first, less its
mean over the others, is pure luck with a mean of zero: a control variate. Subtracting it from the
real result leaves the expected value as it is, and removes most of the noise.

A job keeps the start that it was quoted, because the agent does not publish later changes. That
leaves a little more noise, but no bias.

This needs the order of work to be known, so it serves only a script that has a `fifo_machine`.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.random import Generator

from agent.simulation.script import Arrival, Draw, Script
from agent.simulation.traces import Trace
from agent.simulation.truth import Plant, StepTimes
from agent.simulation.uptime import Uptime
from solver.distributions import Array

_SLOWEST_SHIFT = 3  # the greatest factor on handling for which enough stops are drawn


def replays(
    script: Script, traces: Sequence[Trace], delays: Array, samples: int, stream: int = 2
) -> Iterator[tuple[Arrival, Array]]:
    """Each order with its flow times: a row a job, and a column for the script and each sample.

    No job starts until its working time in `delays` has passed since its order. The samples use
    nothing that happened after the order, and each `stream` of random numbers gives other ones.
    """
    plant, machine = script.plant, script.fifo_machine or ""
    uptime, rng = script.uptimes[machine], np.random.default_rng([script.seed, stream])
    moments = [(trace.ordered, trace.begun[0], trace.ended[0]) for trace in traces]
    ordered, begun, ended = np.vectorize(script.working_time)(machine, moments).T
    draws = [task.draws[machine] for (task,) in script.jobs]
    families = [task.family for (task,) in script.jobs]
    setups = [own != before for own, before in zip(families, [None, *families], strict=False)]
    for order in script.orders:
        now = ordered[order.jobs.start]
        first = int(ended[: order.jobs.start].searchsorted(now, "right"))
        queue = range(first, order.jobs.stop)
        handling, cutting = np.stack([_work(draws[k], setups[k], rng, samples) for k in queue], 1)
        starts = np.maximum(ordered[queue] + delays[queue], now)
        if begun[first] < now:
            elapsed = (uptime.up(now) - uptime.up(begun[first])).item()
            draw, shift = draws[first], plant.shift_at(begun[first])
            starts[0], handling[0] = now, 0
            cutting[0, 0] = draw.total(shift, with_setup=setups[first]) - elapsed
            cutting[0, 1:] = _rest(draw, setups[first], shift, elapsed, rng, samples)

        work = cutting + handling * (_SLOWEST_SHIFT if plant.shift else 1)
        reach = starts.max() - now + work[:, 1:].sum(axis=0).max() + 1
        stops, down_for = plant.stops.get(machine), uptime.down_for(now)
        fresh = Uptime.drawn(stops, rng, reach, samples, now, down_for)
        ends = (
            _completions(plant, starts, handling[:, :1], cutting[:, :1], uptime),
            _completions(plant, starts, handling[:, 1:], cutting[:, 1:], fresh),
        )
        yield order, np.hstack(ends)[-len(order.jobs) :] - now


def _work(draw: Draw, needs_setup: bool, rng: Generator, samples: int) -> Array:
    """A row for a job's handling and one for the rest of its time. The script's column is first."""
    work = np.column_stack(
        [(sum(draw.handling), sum(draw.cutting)), _all_runs(draw.times, rng, samples)]
    )
    if needs_setup:
        work[1] += np.append(draw.setup, draw.times.setup.draw(rng, samples))
    return work


def _all_runs(times: StepTimes, rng: Generator, samples: int) -> Array:
    """Samples of the handling and of the cutting that it takes to make a good part."""
    runs = rng.geometric(1 - times.scrap, samples)
    made = np.arange(runs.max())[:, None] < runs
    parts = times.handling.draw(rng, made.shape), times.cutting.draw(rng, made.shape)
    return np.asarray((np.array(parts) * made).sum(axis=1))


def _rest(
    draw: Draw, needs_setup: bool, shift: float, elapsed: float, rng: Generator, samples: int
) -> Array:
    """Samples of a running job's remaining time, given the part of the run that it is in."""
    times, rest = draw.times, np.zeros(samples)
    for run, (handling, cutting) in enumerate(zip(draw.handling, draw.cutting, strict=True)):
        setup = [(times.setup, draw.setup, 1.0)] if needs_setup and run == 0 else []
        parts = [(times.handling, handling, shift), *setup, (times.cutting, cutting, 1.0)]
        for part, drawn, factor in parts:
            if elapsed <= 0:
                rest += factor * part.draw(rng, samples)
            elif elapsed < factor * drawn:
                rest += factor * part.rest(rng, samples, elapsed / factor)
            elapsed -= factor * drawn
        if elapsed < 0:
            break
    scrapped = rng.random(samples) < times.scrap
    return np.asarray(rest + scrapped * np.dot([shift, 1], _all_runs(times, rng, samples)))


def _completions(
    plant: Plant, starts: Array, handling: Array, cutting: Array, uptime: Uptime
) -> Array:
    released = uptime.up(starts[:, None])

    def ends(work: Array) -> Array:
        done = work.cumsum(axis=0)
        return np.asarray(done + np.maximum.accumulate(released - done + work, axis=0))

    work = handling + cutting
    if plant.shift:  # as an approximation, each job has the shift it would begin in at usual speed
        work = handling * plant.shift(uptime.moment(ends(work) - work)) + cutting
    return uptime.moment(ends(work))
