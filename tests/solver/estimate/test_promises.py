import numpy as np
import pytest
from scipy.special import ndtri

from solver.estimate.promises import Outcomes, Verdict, judge


def outcomes(jobs, batch=1, slower=1.0, since=1.0, seed=0, start=0):
    """Batches far apart, each quoted at 85% for jobs of 10 ± 3."""
    place = np.arange(jobs) % batch + 1
    quoted = start + np.arange(jobs) // batch * 1e3
    allowed = 10 * place + ndtri(0.85) * 3 * np.sqrt(place)
    times = np.random.default_rng(seed).normal(10, 3, (jobs // batch, batch))
    lateness = slower * times.cumsum(axis=1).ravel() - allowed
    return Outcomes(quoted, quoted + allowed, lateness, np.full(jobs, 0.85), np.full(jobs, since))


def joined(*records):
    return Outcomes(*map(np.concatenate, zip(*records, strict=True)))


def judged(record, before=None):
    return judge(record, before or Verdict(), now=record.due[-1])


def test_a_few_jobs_prove_nothing():
    assert judged(outcomes(10, slower=3)) == (Verdict(), None)


@pytest.mark.parametrize("batch", [1, 8, 40])
def test_luck_raises_no_alarm_though_a_batch_is_late_together(batch):
    records = [outcomes(200, batch, seed=seed) for seed in range(100)]
    assert sum(not judged(record)[0].kept for record in records) <= 1
    if batch == 40:
        assert min((record.lateness <= 0).mean() for record in records) < 0.6


@pytest.mark.parametrize("batch", [1, 8])
def test_a_slower_floor_is_noticed_and_the_widening_is_what_it_lacks(batch):
    verdict, tally = judged(outcomes(200, batch, slower=1.3))
    assert not verdict.kept
    assert tally.achieved < 0.7
    assert verdict.widening == pytest.approx(0.3, abs=0.1)


def test_what_has_been_learned_since_is_not_added_again():
    verdict, _ = judged(outcomes(200, slower=1.3, since=1.35))
    assert (verdict.kept, verdict.widening) == (False, 0)


def test_the_widening_stays_while_it_is_needed_and_then_goes():
    record = outcomes(200, slower=1.3)
    verdict, _ = judged(record)
    record = joined(record, outcomes(200, since=1 / 1.3, seed=3, start=1e6))
    verdict, _ = judged(record, verdict)
    assert verdict.kept
    assert verdict.widening == pytest.approx(0.3, abs=0.1)
    assert judged(record, verdict)[0].kept  # the old failures do not count twice

    verdict, _ = judged(joined(record, outcomes(200, slower=0.95, start=2e6)), verdict)
    assert (verdict.kept, verdict.widening) == (True, 0)
