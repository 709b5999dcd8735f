"""What an action would do: it is decided as for real and then forecast, but nothing is kept."""

from collections.abc import Mapping
from typing import Literal, NamedTuple, Self

from anyio import CapacityLimiter
from fastapi import APIRouter, Request

from agent.clock import now
from agent.messages.outgoing import Answer
from agent.runtime.attempts import Pooled, Prepared
from agent.runtime.forecasts import ForecastCache, MachineView
from agent.runtime.service import Agent
from agent.scheduling.draft import Decision
from agent.scheduling.forecast import JobForecasts, forecast
from agent.scheduling.shop import Job, Machine
from agent.scheduling.shop.groups import group_of
from agent.web.orders.asking import Answered, ask, refusal
from agent.web.orders.finding import whole_shop
from agent.web.orders.tracking import Shop, Tracked
from agent.web.rendering import piece
from agent.wording import count, percent

Kind = Literal["hold", "resume", "cancel", "requote", "move"]
Key = tuple[str, str, float]

# The least change of a chance that is shown, from the exact solver and from a simulation.
_EXACT, _SAMPLED = 0.01, 0.05


class Change(NamedTuple):
    """Of another job's chance."""

    order: str
    job: str
    customer: str | None
    promised: str
    before: float
    after: float

    @classmethod
    def of(cls, shop: Shop, machine: str, job: Job, before: float, after: float) -> Self:
        promised = shop.when(machine, job.due_at)
        return cls(job.batch_id, job.name, job.customer, promised, before, after)

    @property
    def gain(self) -> float:
        return self.after - self.before


class Effect(NamedTuple):
    """own: each job that the action is about, as it is and would be. None is a cancelled one."""

    own: list[tuple[Tracked, Tracked | None]]
    others: list[Change]

    @staticmethod
    def places(was: Tracked, job: Tracked | None) -> tuple[str, str]:
        """Of the step that moves, or else of where the part is."""
        pairs = [(a.place, b.place) for a, b in zip(was.steps, (job or was).steps, strict=False)]
        return next((pair for pair in pairs if pair[0] != pair[1]), pairs[0])

    def sentence(self, kind: Kind) -> str:
        was, job = min(self.own, key=lambda pair: (pair[1] and pair[1].chance) or 0)
        what = was.name if len(self.own) == 1 else count(len(self.own), "job")
        if job is None:
            return f"{what} would not be made."
        shop, (machine, row, _) = job.shop, job.held or job.to_come[0]
        if kind == "hold":
            start = shop.when(machine, turn := row.turn_at)
            if turn <= shop.now:
                return f"{what} should start now, so a hold puts its promise at risk."
            if row.held_until:
                back = "held past" if turn < row.held_until else "back before"
                return f"{what} would be {back} {start}, when it should start."
            return f"{what} would wait until it is resumed, and should start by {start}."
        chance = "no known chance" if job.chance is None else f"a chance of {percent(job.chance)}"
        chance += " or more" * (len(self.own) > 1 and job.chance is not None)
        due = max(after.due for _, after in self.own if after)
        date = shop.when(job.last.machine, due)
        if kind == "requote":
            return f"{what} would be promised for {date}, with {chance}."
        return f"{what} would have {chance}" + f" for {date}" * (len(self.own) == 1) + "."


def routes(agent: Agent, cache: ForecastCache) -> APIRouter:
    router, threads = APIRouter(), CapacityLimiter(4)

    @router.post("/live/effect")
    async def effect(request: Request, address: str, kind: Kind) -> Answered:
        """Takes the message that would be sent to this machine, or to the plant."""

        def work(payload: bytes) -> Answered:
            standing = {name: it.machine for name, it in whole_shop(agent, cache).machines.items()}
            decision = agent.try_out(address, kind, payload)
            if decision is None or decision.status != "ok":
                raise refusal(decision.summary if decision else "That would change nothing.")
            answer = Answer.among(decision.messages)
            found = _effect(agent, standing, decision, answer)
            if not found.own:
                raise refusal("The order has changed meanwhile. Try again.")
            warnings = answer.quote.warnings if answer.quote else []
            return {"html": piece("effect.html", effect=found, kind=kind, warnings=warnings)}

        return await ask(request, kind, work, threads)

    return router


def _effect(
    agent: Agent, standing: Mapping[str, Machine], decision: Decision, answer: Answer
) -> Effect:
    changed = {part.machine.name: part.machine for part in (decision, *decision.others)}
    versions, moment = (standing, {**standing, **changed}), now()
    names = sorted({name for machines in versions for name in group_of(machines, changed)})
    before, after = (_jobs(agent, it, names, moment) for it in versions)
    number, name = answer.reply.batch_id, answer.reply.job_id
    own, others = [], []
    for key, was in before.items():
        job = after.get(key)
        if was.name == str(name) if name else was.last.job.batch_id == str(number):
            own.append((was, job))
        elif job and job.chance is not None and was.chance is not None:
            others.append(Change.of(job.shop, *job.last[:2], was.chance, job.chance))
    # Of a whole order, a job that is running or held already may be passed over.
    own = [pair for pair in own if _terms(pair[0]) != _terms(pair[1])] or own
    least = _SAMPLED if any(it[name].links for it in versions for name in names) else _EXACT
    felt = (change for change in others if abs(change.gain) > least)
    return Effect(own, sorted(felt, key=lambda change: (change.gain > 0, -abs(change.gain))))


def _jobs(
    agent: Agent, machines: Mapping[str, Machine], names: list[str], moment: float
) -> dict[Key, Tracked]:
    """By a key that a job keeps when it moves, and that its namesake on another machine lacks."""
    found, executor = JobForecasts(), Pooled(Prepared(agent.settings), agent.pool)
    for name in (name for name in names if name not in found):
        group = {each: machines[each] for each in group_of(machines, [name])}
        found.update(forecast(machines, group, agent.settings, moment, executor, agent.recent))
    cache = {name: MachineView(machines[name], found[name], True) for name in names}
    shop = Shop(agent.settings, cache, moment)
    jobs = shop.jobs(shop.open_rows())
    return {(job.last.job.batch_id, job.name, job.last.job.quoted_at): job for job in jobs}


def _terms(job: Tracked | None) -> object:
    return job and [(s.machine, s.job.due_at, s.job.quantity, s.job.held_at) for s in job.steps]
