"""The report: a row for each shop and policy, with means over the streams."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean, stdev

from benchmarks.job_shops.results import Result
from benchmarks.job_shops.trials import Trial

BASELINE = "edd"

_ROW = "{:<14}{:<8}{:>8}{:>16}{:>9}{:>10}{:>8}{:>10}{:>9}{:>7}{:>7}"
_HEADINGS = "shop", "policy", "cost", "ratio to edd", "on time", "promised", "quote"
_PARTS = "quoting", "waiting", "early", "late"


def table(results: Mapping[Trial, Result]) -> str:
    rows: dict[tuple[str, str], list[Trial]] = defaultdict(list)
    for trial in results:
        rows[trial.shop, trial.policy].append(trial)
    lines = [_ROW.format(*_HEADINGS, *_PARTS)]
    for names, trials in rows.items():
        own = [results[trial] for trial in trials]
        baseline = [results[trial._replace(policy=BASELINE)] for trial in trials]
        lines.append(_ROW.format(*names, *_figures(own, baseline)))
    return "\n".join(lines)


def _figures(own: Sequence[Result], baseline: Sequence[Result]) -> list[str]:
    def mean(name: str) -> float:
        return fmean(getattr(result, name) for result in own)

    return [
        f"{mean('cost'):.2f}",
        _ratio([it.cost for it in own], [it.cost for it in baseline]),
        f"{mean('on_time'):.1%}",
        "" if any(it.promised is None for it in own) else f"{mean('promised'):.1%}",
        f"{mean('mean_quote'):.1f} h",
        *(f"{mean(part):.2f}" for part in ("quoting", "waiting", "earliness", "tardiness")),
    ]


def _ratio(costs: Sequence[float], baseline: Sequence[float]) -> str:
    """The ratio of the means, and its standard error from the pairs."""
    if not any(baseline):
        return ""
    ratio = fmean(costs) / fmean(baseline)
    if len(costs) == 1 or costs == baseline:
        return f"{ratio:.3f}"
    scatter = stdev(cost - ratio * base for cost, base in zip(costs, baseline, strict=True))
    return f"{ratio:.3f} ± {scatter / math.sqrt(len(costs)) / fmean(baseline):.3f}"
