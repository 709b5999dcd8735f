"""Random times. A draw depends only on what it is for and on the scenario, never on the order of
events, so two plans can be compared on the very same draws."""

import math

import numpy as np

from solver.shop.kernel.compiler import compiled, inlined
from solver.shop.kernel.rows import BLOCK, LEVELS, NONE, Row, Rows

SCORES = 0  # the table of the normal distribution

_MOST_RUNS = 200
_MANY_STOPS = 30  # from so many in one run, only their total is drawn
_OUTLIVED = 0.9  # a run that has outlasted its model is taken to be at this quantile,
_GOES_ON = 0.5  # and to go on for up to this share of its overrun besides
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_SETUP, _HANDLING, _SCRAP, _STOPS, _STOP, _DOWN, _PURPOSES = range(1, 8)


@inlined
def mix(key: np.uint64, number: int) -> np.uint64:
    """A new key from a key and a number, by the output function of SplitMix64."""
    bits = np.uint64(key) + np.uint64(number + 1) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def uniform(key: np.uint64, scenario: int) -> float:
    return float(mix(key, scenario) >> np.uint64(11)) / 2**53


@inlined
def level(key: np.uint64, scenario: int) -> int:
    """One of the `LEVELS`. Each key shuffles the strata in its own way: a Latin hypercube."""
    bits = int(np.int64(mix(key, scenario // BLOCK) >> np.uint64(8)))
    stratum = turn = scenario % BLOCK
    for _ in range(3):  # an odd factor, a sum and this shift each permute the 64 strata
        stratum = (stratum * (bits & 63 | 1) + (bits >> 6 & 63)) & 63
        stratum, bits = stratum ^ stratum >> 3, bits >> 12
    return stratum << 4 | (bits + turn * (bits >> 4 & 15 | 1)) & 15


@inlined
def mean_factor(tables: Rows, key: np.uint64, width: float, scenario: int) -> float:
    """The true mean as a multiple of the estimated one, for all that share the key."""
    if not width:
        return 1.0
    return math.exp(width * (tables[SCORES, level(key, scenario)] - width / 2))


@inlined
def draw_run(
    tables: Rows, parts: Row, key: np.uint64, mode: Row, machine: Row, scenario: int
) -> None:
    """Fill in the `parts` of a run's time, but for its set-up."""
    mean = mode.run * machine.widening * mean_factor(tables, mode.error_key, mode.error, scenario)
    parts.run = mean * tables[mode.time_table, level(key, scenario)]
    parts.handling = parts.reruns = parts.stops = 0.0
    if machine.handling or mode.scrap or machine.stop_rate:
        _draw_delays(tables, parts, key, mode, machine, scenario, mean, True)


@compiled
def draw_rest(
    tables: Rows, parts: Row, key: np.uint64, mode: Row, machine: Row, scenario: int, spent: float
) -> None:
    """The same for a run that has gone on for so long. Its handling is over."""
    mean = mode.run * machine.widening * mean_factor(tables, mode.error_key, mode.error, scenario)
    table, passed, beyond = tables[mode.time_table], 0, LEVELS
    while passed < beyond:
        middle = (passed + beyond) // 2
        passed, beyond = (middle + 1, beyond) if mean * table[middle] <= spent else (passed, middle)
    overrun, draw = max(spent - mean * table[LEVELS - 1], 0.0), level(key, scenario)
    if passed == LEVELS:
        passed = int(_OUTLIVED * LEVELS)
        spent = mean * table[passed]
    place = passed + draw * (LEVELS - passed) // LEVELS
    parts.run = mean * table[place] - spent + _GOES_ON * overrun * draw / LEVELS
    parts.handling = parts.reruns = parts.stops = 0.0
    _draw_delays(tables, parts, key, mode, machine, scenario, mean, False)


@compiled
def draw_setup(tables: Rows, key: np.uint64, mode: Row, machine: Row, scenario: int) -> float:
    factor = mean_factor(tables, mix(mode.error_key, _SETUP), mode.setup_error, scenario)
    drawn = tables[mode.setup_table, level(mix(key, _SETUP), scenario)]
    return float(mode.setup * machine.widening * factor * drawn)


@compiled
def draw_stop_left(tables: Rows, machine: Row, scenario: int) -> float:
    """What is left of a stop of unknown length. As it is still going on, that is not nothing."""
    table, first = tables[machine.down_table], 0
    while first < LEVELS - 1 and table[first] <= 0:
        first += 1
    place = first + level(mix(machine.key, _DOWN), scenario) * (LEVELS - first) // LEVELS
    return float(machine.down_mean * table[place])


@compiled
def _draw_delays(
    tables: Rows,
    parts: Row,
    key: np.uint64,
    mode: Row,
    machine: Row,
    scenario: int,
    mean: float,
    handled: bool,
) -> None:
    """Handling before each run, runs that are made again, and the stops that fall in them all."""
    handling = 0.0
    if machine.handling_table != NONE:
        factor = mean_factor(tables, mix(machine.key, _HANDLING), machine.handling_error, scenario)
        handling = machine.handling * machine.widening * factor
        drawn = tables[machine.handling_table, level(mix(key, _HANDLING), scenario)]
        parts.handling = handling * drawn * handled
    for run in range(_MOST_RUNS if mode.scrap else 0):
        again = mix(key, _SCRAP + run * _PURPOSES)
        if (level(again, scenario) + uniform(again, scenario)) / LEVELS >= mode.scrap:
            break
        parts.reruns += mean * tables[mode.time_table, level(mix(again, 0), scenario)]
        if handling:
            drawn = tables[machine.handling_table, level(mix(again, _HANDLING), scenario)]
            parts.reruns += handling * drawn
    if machine.stop_rate:
        running = (parts.setup + parts.handling + parts.run + parts.reruns) / machine.widening
        parts.stops = _draw_stops(tables, key, machine, scenario, machine.stop_rate * running)


@compiled
def _draw_stops(tables: Rows, key: np.uint64, machine: Row, scenario: int, mean: float) -> float:
    """The time lost to a Poisson number of stops with this mean."""
    key = mix(key, _STOPS)
    stratum, lost = level(key, scenario), 0.0
    draw = (stratum + uniform(key, scenario)) / LEVELS
    if mean > _MANY_STOPS:
        sd = math.sqrt(mean * machine.stop_square)
        lost = max(mean * machine.stop + sd * tables[SCORES, stratum], 0.0)
    elif draw > 1 - mean:
        count, chance = 0, math.exp(-mean)
        while draw > chance and count < 4 * _MANY_STOPS:
            drawn = level(mix(key, _STOP + count * _PURPOSES), scenario)
            lost += machine.stop * tables[machine.stop_table, drawn]
            draw, count = draw - chance, count + 1
            chance *= mean / count
    if not lost:
        return 0.0
    factor = mean_factor(tables, mix(machine.key, _STOPS), machine.stop_error, scenario)
    return float(lost * factor * machine.widening)
