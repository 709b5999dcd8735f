"""A product's cutting time and scrap on one machine."""

from collections.abc import Sequence

from agent.scheduling.events import Refit
from agent.scheduling.shop import Model
from solver import Processing
from solver.estimate.delays import learn_cutting, learn_scrap
from solver.estimate.whole import Scrap, Work, time_from_signal
from storage.records import Sample

_HABIT = 21  # jobs; most of the latest so many say whether the machine reports its starts


def relearn(product: str, configured: Work, samples: Sequence[Sample]) -> Refit:
    """Durations from a signal hold the handling, so they are never mixed with ones from a start."""
    timed = [sample for sample in samples if sample.duration_s]
    latest = timed[-_HABIT:]
    with_handling = 2 * sum(sample.start_reported for sample in latest) < len(latest)
    durations = [s.duration_s or 0 for s in timed if s.start_reported != with_handling]
    prior = time_from_signal(configured) if with_handling else configured.cutting
    scrap = learn_scrap(configured.scrap.share, len(samples), sum(s.scraps for s in samples))
    return Refit(product, learn_cutting(prior, durations), len(durations), scrap, with_handling)


def worth_a_version(old: Model[Processing], new: Refit) -> bool:
    """Whether a refit differs enough to matter: each version is stored, and moves the starts."""
    scrap = Scrap(old.scrap, old.runs)
    return (
        differs(old.processing, new.processing)
        or old.with_handling != new.with_handling
        or noticeable(scrap.share, new.scrap.share, max(scrap.error, new.scrap.error))
        or scrap.error > 1.3 * new.scrap.error
    )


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
