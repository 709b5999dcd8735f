"""Finished jobs as lots: each product's own, and what those of a machine have in common."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from agent.scheduling.shop import Job, Machine
from config import Product, Settings
from solver.estimate import lot_learning
from solver.estimate.lot_learning import Habits, learn_habits
from solver.estimate.lots import Lots
from storage.records import Run, Sample

_MACHINE_WINDOW = 400  # lots
_LEAST_LEFT = 0.1  # of a measured time, once the usual handling is taken out


def is_one_piece(job: Job | Sample | Run) -> bool:
    """Whether its time is that of a single piece with no set-up."""
    in_an_oven = isinstance(job, Job) and job.loaded_with is not None
    return (job.quantity == 1 or in_an_oven) and not job.set_up


def setting_of(product: Product) -> Lots:
    return product.lots or Lots.of(product.model)


def as_lots(
    machine: Machine, settings: Settings, jobs: Iterable[Sample | Run]
) -> list[lot_learning.Sample]:
    """A set-up may come before the reported start or after it, so it is timed from the signal."""
    between, handling = machine.calendar_in(settings).between, machine.floor.handling
    lots = []
    for job in jobs:
        if not (time := job.duration_s):
            continue
        signalled = job.set_up and job.released_at and job.started_at
        if signalled:
            time += max(between(job.released_at or 0, job.started_at or 0), 0)
        if handling and (signalled or not job.start_reported):
            time = max(time - handling.mean, _LEAST_LEFT * time)
        pieces = max(job.quantity - (job.made_before or 0), 1)
        lots.append(lot_learning.Sample(pieces, time, bool(job.set_up)))
    return lots


def habits_of(machine: Machine) -> Habits | None:
    return Habits.from_dict(machine.lot_habits) if machine.lot_habits else None


def relearn_habits(machine: Machine, settings: Settings, runs: Sequence[Run]) -> Habits | None:
    """None unless they have changed enough to matter."""
    of_product: dict[str, list[Run]] = defaultdict(list)
    for run in [run for run in runs if not is_one_piece(run)][-_MACHINE_WINDOW:]:
        product, since = settings.operations.get(run.product), machine.model(run.product).since
        if product and product.learn and run.sample != "excluded" and run.completed_at >= since:
            of_product[run.product].append(run)
    new = learn_habits(
        (
            setting_of(settings.operations[name].made_on(machine.name)),
            as_lots(machine, settings, own),
        )
        for name, own in of_product.items()
    )
    old = habits_of(machine)
    return None if old and new and not new.differ_from(old) else new


def lots_differ(old: Lots, new: Lots, quantities: Iterable[float]) -> bool:
    """Whether the mean, its error or the scatter has moved noticeably, at any of these sizes."""

    def figures(lots: Lots, quantity: float, set_up: bool) -> tuple[float, ...]:
        mean = lots.mean(quantity, set_up)
        return mean, mean * lots.error(quantity, set_up), lots.sd(quantity, set_up)

    for case in ((quantity, set_up) for quantity in quantities for set_up in (False, True)):
        before, after = figures(old, *case), figures(new, *case)
        slight = max(after[1] / 4, after[0] / 500)
        if any(abs(one - other) > slight for one, other in zip(before, after, strict=True)):
            return True
    return False
