"""A product's cutting time and scrap on one machine."""

from collections.abc import Sequence
from typing import NamedTuple

from agent.scheduling.events import Refit
from agent.scheduling.learning.lots import as_lots, habits_of, is_one_piece, lots_differ, setting_of
from agent.scheduling.shop import Machine, Model
from agent.scheduling.times import lots_of
from config import Settings
from solver import Processing
from solver.estimate import lot_learning
from solver.estimate.delays import learn_cutting, learn_scrap
from solver.estimate.lot_learning import Habits
from solver.estimate.lots import Lots, lot_time
from solver.estimate.whole import Scrap, Work, time_from_signal
from storage.records import Sample

_HABIT = 21  # jobs; most of the latest so many say whether the machine reports its starts
_SINGLES = 10  # jobs of one piece, from which on they are learned apart from the lots


class LotLessons(NamedTuple):
    """What a product's lots are learned from."""

    setting: Lots
    seen: Sequence[lot_learning.Sample]
    habits: Habits | None


def relearn(
    product: str, configured: Work, samples: Sequence[Sample], lessons: LotLessons | None = None
) -> Refit:
    """Durations from a signal hold the handling, so they are never mixed with ones from a start."""
    timed = [sample for sample in samples if sample.duration_s and is_one_piece(sample)]
    latest = timed[-_HABIT:]
    with_handling = 2 * sum(sample.start_reported for sample in latest) < len(latest)
    durations = [s.duration_s or 0 for s in timed if s.start_reported != with_handling]
    prior = time_from_signal(configured) if with_handling else configured.cutting
    scrap = learn_scrap(configured.scrap.share, len(samples), sum(s.scraps for s in samples))
    lots = lot_learning.learn_lots(*lessons) if lessons else None
    if lots and lessons and len(timed) < min(len(lessons.seen) / 2, _SINGLES):
        return Refit(product, lot_time(lots, 1), len(lessons.seen), scrap, False, lots)
    return Refit(
        product, learn_cutting(prior, durations), len(durations), scrap, with_handling, lots
    )


def lot_lessons(
    machine: Machine, settings: Settings, name: str, samples: Sequence[Sample]
) -> LotLessons | None:
    """None for a product that is only ever made one piece at a time."""
    product = settings.operations[name].made_on(machine.name)
    if all(map(is_one_piece, samples)) and not product.states_lots:
        return None
    seen = as_lots(machine, settings, samples[-lot_learning.WINDOW :])
    return LotLessons(setting_of(product), seen, habits_of(machine)) if seen else None


def worth_a_version(old: Model[Processing], new: Refit) -> bool:
    """Whether a refit differs enough to matter: each version is stored, and moves the starts."""
    scrap = Scrap(old.scrap, old.runs)
    return (
        differs(old.processing, new.processing)
        or (new.lots is not None and _lots_differ(old, new.lots))
        or old.with_handling != new.with_handling
        or noticeable(scrap.share, new.scrap.share, max(scrap.error, new.scrap.error))
        or scrap.error > 1.3 * new.scrap.error
    )


def _lots_differ(model: Model[Processing], new: Lots) -> bool:
    old = lots_of(model)
    return bool(old.seen) != bool(new.seen) or lots_differ(old, new, (1, 30, 1000))


def differs(old: Processing, new: Processing) -> bool:
    scatter = max(old.sd, old.mean / 100) / 20
    error = old.mean * new.mean_error
    return (
        noticeable(old.mean, new.mean, min(4 * scatter, max(error, old.mean / 500)))
        or abs(new.sd - old.sd) > scatter
        or abs(error - old.mean * old.mean_error) > min(scatter, max(error, old.mean / 500) / 3)
    )


def noticeable(old: float, new: float, error: float) -> bool:
    """A long queue adds up even a small change, so it is measured against the estimate's error."""
    return abs(new - old) > error / 4
