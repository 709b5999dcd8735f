"""One policy on one stream of one shop, and a file that keeps the results."""

import json
from collections.abc import Callable
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

from benchmarks.job_shops import rivals
from benchmarks.job_shops.agent import Agent
from benchmarks.job_shops.engine import Engine
from benchmarks.job_shops.floor import Policy, play
from benchmarks.job_shops.results import Result, result_of
from benchmarks.job_shops.shops import Shop, Stream, draw_shop, draw_stream

STANDARD_JOBS = 10_000  # few jobs are late in that shop, so it takes many to measure them
POLICIES = "engine", "agent", "edd", "atc", "modd", "focus"
RIVALS_SEEDS = range(91, 95)  # the streams that rivals are tuned on, and are never judged on

OWN: dict[str, Callable[[Shop], Policy]] = {"engine": Engine, "agent": Agent}
_TUNERS = {"edd": rivals.tune_earliest_date, "atc": rivals.tune_atcs}


class Trial(NamedTuple):
    shop: str
    seed: int  # of both the shop and its stream
    jobs: int
    policy: str

    @property
    def key(self) -> str:
        return " ".join(map(str, self))


def can_play(policy: str, shop: str) -> bool:
    """Simulatte's rules run only in its own shop."""
    return shop == "standard" or policy not in ("modd", "focus")


def run(trial: Trial) -> Result:
    if trial.shop == "standard":
        from benchmarks.job_shops import standard  # only this shop needs Simulatte

        if trial.policy in standard.RULES:
            return standard.in_simulatte(trial.policy, trial.seed, trial.jobs)
        shop, stream = standard.SHOP, standard.extract_stream(trial.seed, trial.jobs)
    else:
        shop = draw_shop(trial.shop, trial.seed)
        stream = draw_stream(shop, trial.seed, trial.jobs)
    policy = OWN[trial.policy](shop) if trial.policy in OWN else _tuned(trial.policy, shop)
    return result_of(play(shop, stream, policy), shop.costs)


@cache
def _tuned(rival: str, shop: Shop) -> Policy:
    return _TUNERS[rival](shop, [_stream_to_tune_on(shop, seed) for seed in RIVALS_SEEDS])


def _stream_to_tune_on(shop: Shop, seed: int) -> Stream:
    if shop.products:
        return draw_stream(shop, seed)
    from benchmarks.job_shops import standard

    return standard.extract_stream(seed, STANDARD_JOBS)


def stored(file: Path) -> dict[str, Result]:
    found = json.loads(file.read_text()) if file.exists() else {}
    return {key: Result(**figures) for key, figures in found.items()}


def store(file: Path, trial: Trial, result: Result) -> None:
    """Several runs may share a file, so each adds to what is there at the time."""
    with FileLock(f"{file}.lock"):
        results = stored(file) | {trial.key: result}
        draft = Path(f"{file}.new")
        draft.write_text(json.dumps({key: asdict(it) for key, it in results.items()}, indent=1))
        draft.replace(file)
