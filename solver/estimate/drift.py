"""Where a series of durations stands now, and how far the next jobs may stray from there.

The logarithm of a duration is taken as a level plus noise. The level may step (a new tool) and
wander (wear, material, operator). Steps are found first and taken out. Wander is then averaged
over a grid of first-order autoregressive models, each weighted by its likelihood; the cosine
transform makes all of them diagonal, so that the whole grid costs a few array operations.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import dct, idct

from solver.distributions import Array

HORIZON = 10  # the errors stated are those of the average of this many coming jobs
_STEP_JOBS = 7  # a step compares the medians of this many jobs on either side
_STEP_SIZE = 4.0  # in units of the usual variation
_OUTLIER = 3.0  # in standard deviations; a job moves the level no further than one this far out

# The models: how much of a deviation of the level lasts to the next job, and the variance of
# each push on the level as a multiple of the noise's. The first model has no wander.
_MEMORY = np.concatenate([[0.0], np.repeat([0.6, 0.9, 1.0], 8)])
_PUSH = np.concatenate([[0.0], np.geomspace([0.1, 0.02, 0.001], 10, 8).T.ravel()])
# Belief before any data: most likely no wander, and strong wander least likely.
_BELIEF = np.concatenate([[0.85], np.tile(0.025 * 0.5 ** np.arange(8), 3)])


@dataclass(frozen=True)
class Trend:
    """What the durations alone say of the coming jobs."""

    mean: float
    ratios: Array  # each duration over the mean of its own time: the spread without the drift
    wander: float  # the relative variance that drift adds to the mean of the coming jobs
    steady: int  # jobs since the last step


def trend(durations: Array) -> Trend:
    """The trend after these positive durations, oldest first."""
    logs = np.log(durations)
    if np.ptp(logs) < 1e-9:
        return Trend(float(durations[-1]), np.ones(logs.size), 0.0, logs.size)
    stretches = np.split(logs, _steps(logs))
    series = np.concatenate([stretch - np.median(stretch) for stretch in stretches])
    limit = _OUTLIER * np.quantile(np.abs(series), 0.8) / 1.28
    calm = series.clip(-limit, limit)
    level, noise, wander = _follow(calm)
    # What was clipped goes back in: an outlier is no drift, but it is part of the tail.
    ratios = np.exp(noise + series - calm)
    steady = stretches[-1].size
    mean = float(np.exp(np.median(stretches[-1]) + level) * ratios.mean())
    # Samples lie closer to their own mean than the coming jobs will.
    ratios = (ratios / ratios.mean()) ** np.sqrt(logs.size / (logs.size - 1))
    return Trend(mean, ratios / ratios.mean(), wander, steady)


def _steps(logs: Array) -> list[int]:
    """The positions from which the level is lastingly different."""
    if logs.size < 2 * _STEP_JOBS:
        return []
    medians = np.median(sliding_window_view(logs, _STEP_JOBS), axis=1)
    change = medians[_STEP_JOBS:] - medians[:-_STEP_JOBS]
    moves = np.diff(logs)
    steps: list[int] = []
    while True:
        at = int(np.abs(change).argmax())
        # The medians put the step within a few jobs; it is the largest move among those.
        first = at + _STEP_JOBS // 2
        move = first + int((moves[first : first + _STEP_JOBS] * change[at]).argmax())
        size = abs(change[at])
        moves[move] = 0
        change[max(at - _STEP_JOBS + 1, 0) : at + _STEP_JOBS] = 0
        usual = max(np.sqrt(np.mean(moves**2) / 2), np.median(np.abs(change)) / 0.67)
        if size <= _STEP_SIZE * usual:
            return sorted(set(steps))
        steps.append(move + 1)


def _follow(series: Array) -> tuple[float, Array, float]:
    """The level of the coming jobs, each job's noise, and the variance that wander adds."""
    count = series.size
    average = float(series.mean())
    if np.ptp(series) < 1e-12:
        return average, np.zeros(count), 0.0
    waves = dct(series, norm="ortho")[1:]
    angles = np.pi * np.arange(1, count) / count
    memory = _MEMORY[:, None]
    signal = _PUSH[:, None] / (1 + memory**2 - 2 * memory * np.cos(angles))
    share = signal / (1 + signal)  # of each wave that is level and not noise
    variance = (waves**2 / (1 + signal)).mean(axis=1)
    fit = -0.5 * ((count - 1) * np.log(variance) + np.log1p(signal).sum(axis=1))
    weight = _BELIEF * np.exp(fit - fit.max())
    weight /= weight.sum()

    powers = memory ** np.arange(HORIZON)
    lasting = _MEMORY * powers.mean(axis=1)
    at_end = np.sqrt(2 / count) * np.cos(angles * (count - 0.5))
    levels = lasting * (share @ (waves * at_end))
    level = weight @ levels
    # Of the coming pushes, a part is shared by the coming jobs and the rest looks like noise.
    each = _PUSH * (powers**2).cumsum(axis=1).mean(axis=1)
    together = _PUSH * (powers.cumsum(axis=1) ** 2).sum(axis=1) / HORIZON**2
    apart = (each - together) * HORIZON / (HORIZON - 1)
    unknown = lasting**2 * (share @ at_end**2)
    unknown += _PUSH / count * ((1 - lasting) / np.maximum(1 - _MEMORY, 1e-9)) ** 2
    wander = weight @ (variance * (unknown + each - apart) + (levels - level) ** 2)

    noise = idct(np.concatenate([[0.0], waves * (1 - weight @ share)]), norm="ortho")
    noise *= np.sqrt(weight @ (variance * (1 + apart))) / noise.std(ddof=1)
    return average + float(level), noise, float(wander)
