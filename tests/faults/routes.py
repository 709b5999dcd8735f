"""Three machines that routes cross, and the expediter who follows each part along its own.

Many parts have a message under way at once, but none has two. So its books follow from the answers.
"""

from collections import Counter
from dataclasses import dataclass, field
from functools import partial

from storage.queries import orders
from tests.faults.machines import Machine, seconds
from tests.faults.senders import Sender

HOUR = 3600
PATIENCE_S = 900  # for a signal that is due: many of the slowest solves
STATIONS = "lathe", "mill", "spare"
ROUTES = {  # each step's machines; an outside step has none
    "gear": {"turn": ["lathe", "spare"], "cut": ["mill", "spare"]},
    "yoke": {"cut": ["mill"], "harden": [], "turn": ["lathe", "spare"]},
    "spindle": {"rough": ["lathe"], "slot": ["mill", "spare"], "face": ["lathe"], "plate": []},
    "bush": {None: ["lathe", "spare"]},
}


def products(time, costs):
    def step(name, machines):
        return {"step": name, **time, **({"machines": machines} if machines else {"outside": True})}

    return {
        name: costs | {"route": [step(*each) for each in route.items()]}
        if None not in route
        else costs | time | {"machines": route[None]}
        for name, route in ROUTES.items()
    }


def _by_step(row):
    return row[1].step_no or 1


@dataclass(eq=False)
class Part:
    name: str
    batch_id: str
    product: str
    places: dict = field(default_factory=dict)  # by step: where it was quoted, moved or begun
    named: set = field(default_factory=set)  # the steps that no other machine may be signalled for
    dates: dict = field(default_factory=dict)  # by the time of the quote
    done: int = 0  # steps
    running: bool = False
    cancelled: bool = False
    held: set = field(default_factory=set)  # steps
    sent: set = field(default_factory=set)  # the outside steps whose going was reported
    scraps: Counter = field(default_factory=Counter)
    quotes: int = 1  # asked for
    pending: bool = False

    @property
    def steps(self):
        return list(ROUTES[self.product])

    @property
    def is_open(self):
        return not self.cancelled and self.done < len(self.steps)

    @property
    def step(self):
        return self.steps[self.done]

    def machines(self, step):
        return [self.places[step]] if step in self.named else ROUTES[self.product][step] or [None]

    def is_ready(self, machine):
        there = self.is_open and self.places and machine in self.machines(self.step)
        return there and not self.running and self.step not in self.held


class Station(Machine):
    """Its operator takes the step that `next` shows as released."""

    def __init__(self, world, name):
        super().__init__(world, name, planned=False)
        self.expediter = world.expediter = world.expediter or Expediter(world)
        self.senders, self.part, self._idle = [self.expediter], None, (None, 0)
        world.every(300, self._work)

    @property
    def at_rest(self):
        return not (self.expediter.busy or self.expediter.open) and self.next["state"] == "idle"

    def hear_quote(self, quote):
        for job in quote["jobs"]:
            if part := self.expediter.parts.get(job["job_id"]):
                steps = job["steps"] or [{"step": None, "machine": job["machine"]}]
                part.places = part.places or {it["step"]: it["machine"] for it in steps}
                part.dates.setdefault((quote["quoted_at"], job["due_at"]), job["due_at"])
                self._check(len(part.dates) <= part.quotes, f"{part.name} was promised twice")

    def hear_start(self, start):
        self.check_its_time(start)
        self.world.counts["signals of steps"] += 1
        part, what = self.expediter.parts[start["job_id"]], f"{start['job_id']} {start['step']}"
        ready = part.is_ready(self.name) and part.step == start["step"]
        self._check(ready or part.pending, f"{what} is signalled without its part, or is stale")
        self._check(not self.part or self.part.pending, f"{what} is signalled on a busy machine")

    def hear_alert(self, alert):
        super().hear_alert(alert)
        self._check(alert["kind"] not in ("step_skipped", "route_broken"), alert["message"])
        if alert["kind"] == "send_out":
            part = self.expediter.parts[alert["job_id"].split()[0]]
            self._check(part.is_ready(None) or part.pending, f"{part.name} cannot go out yet")

    def _work(self):
        self._watch_for_idling()
        if self.part and not self.part.pending:
            self.expediter.finish(self.part, self)
        elif not self.part and self.next.get("state") == "released":
            part = self.expediter.parts[self.next["job_id"]]
            if not part.pending and part.is_ready(self.name):
                self.expediter.begin(part, self)

    def _watch_for_idling(self):
        """The dispatch rule may hold work back, but never work that is past its date."""
        world, cell, due = self.world, self.world.runner.cells.get("main"), None
        if cell and cell.link and not self.part and self.next.get("state") != "released":
            now = world.runner.clock.now()
            signalled = {world.machines[name].next.get("job_id") for name in STATIONS}
            late = (
                (it.name, it.step)
                for it in self.expediter.free
                if it.is_ready(self.name)
                and seconds([*it.dates.values()][-1]) < now
                # A job that was sent to a machine may be keeping its turn behind another.
                and it.name not in signalled
                and not (it.step is None and self.next["state"] == "waiting")
            )
            due = min(late, default=None, key=str)
        seen = due and (due, world.link, self.next["revision"])
        if seen != self._idle[0]:
            self._idle = seen, world.true_time
        idle = seen and world.true_time - self._idle[1] > PATIENCE_S
        self._check(not idle, f"it idles, though {due} is here and due")

    def _check(self, holds, fault):
        self.world.check(holds, self, fault)


class Expediter(Sender):
    """Orders, reports and changes the plan. None of the messages may be refused."""

    def __init__(self, world):
        super().__init__(world, None, patient=False)
        self.parts, self._recent = {}, []
        world.every(400, self._act)

    @property
    def open(self):
        return [part for part in self._recent if part.is_open]

    @property
    def free(self):
        return [part for part in self._recent if not part.pending]

    def begin(self, part, station=None):
        if station:
            station.part, part.places[part.step] = part, station.name
        else:
            part.sent.add(part.step)
        self._report(part, "started", lambda: setattr(part, "running", True))

    def finish(self, part, station=None):
        def end(done, scrapped):
            part.scraps[part.step] += scrapped
            part.sent -= set(part.steps[done:])
            part.done, part.running = done, False
            if station:
                station.part = None

        if self.world.chance(0.88):
            self._report(part, "completed", partial(end, part.done + 1, False))
            return
        again = self.world.dice.randint(0, part.done)
        back = {"from_step": part.steps[again]} if again < part.done else {}
        self._report(part, "completed", partial(end, again, True), scrapped=True, **back)

    def audit(self, connection):
        for part in self.parts.values():
            rows = sorted(orders.jobs_named(connection, [part.name]), key=_by_step)
            rows = [(machine, job) for machine, job in rows if job.state != "moved"]
            found = [(j.step, None if j.outside else on, j.state, j.scraps) for on, j in rows]
            for step, on, state, _ in found:  # one that never ran is wherever it was last listed
                if state == "cancelled" and on in part.machines(step):
                    part.places[step] = on
            fates = ["completed"] * part.done + ["cancelled"] * len(part.steps)
            books = [
                (step, part.places[step], fate, part.scraps[step])
                for step, fate in zip(part.steps, fates, strict=False)
            ]
            if found != books or abs(rows[-1][1].due_at - seconds([*part.dates.values()][-1])) > 1:
                self.world.faults.append(f"{part.name} is stored as {found}, not as {part}")

    def _act(self):
        world, dice = self.world, self.world.dice
        self._recent = [it for it in self._recent if it.is_open or it in self._recent[-8:]]
        free = [part for part in self.free if part.is_open]
        for part in free:
            if part.held and (world.closing or world.chance(0.15)):
                self._tell([part], "resume", part.held.clear)
            elif not part.places[part.step] and part.step not in part.held and world.chance(0.4):
                (self.finish if part.running or world.chance(0.2) else self.begin)(part)
        if world.closing:
            return
        if len(self.open) < 4:
            self._order()
        elif self.free and world.chance(0.7):
            change = dice.choice([self._hold, self._move, self._cancel, self._requote])
            part = dice.choice(self.free + 2 * [it for it in self.free if it.is_open])
            (change if part.is_open and world.chance(0.85) else self._reopen)(part)

    def _order(self):
        dice, batch_id = self.world.dice, f"R{len(self.parts)}"
        parts = [
            Part(f"{batch_id}-{n}", batch_id, dice.choice(list(ROUTES)))
            for n in range(dice.randint(1, 3))
        ]
        self.parts |= {part.name: part for part in parts}
        self._recent += parts
        jobs = [{"job_id": part.name, "product": part.product} for part in parts]
        terms = {"batch_id": batch_id, "jobs": jobs, "rush": self.world.chance(0.15)}
        to = dice.choice(["_plant", "_plant", "lathe"])
        for part in parts if to == "lathe" else ():
            part.named.add(next(it for it in part.steps if to in ROUTES[part.product][it]))
        self._send(to, parts, "batch", lambda: None, **terms, **self._wish())

    def _wish(self):
        wanted_at = self.world.true_time + self.world.dice.uniform(2 * HOUR, 4 * HOUR)
        return {"wanted_at": wanted_at} if self.world.chance(0.25) else {}

    def _hold(self, part):
        if not part.held and (steps := part.steps[part.done + part.running :]):
            self._tell([part], "hold", partial(part.held.update, steps))

    def _move(self, part):
        step = self.world.dice.choice(part.steps[part.done :])
        others = [it for it in ROUTES[part.product][step] if it != part.places[step]]

        def moved():
            part.places[step] = others[0]
            part.named.add(step)

        if others and not (part.running and step == part.step):
            self._tell([part], "move", moved, to=others[0], step=step)

    def _cancel(self, part):
        def cancelled():
            for each in parts:
                each.cancelled, each.held = True, set()
            for name in STATIONS:
                if (station := self.world.machines[name]).part in parts:
                    station.part = None

        batch = [each for each in self.parts.values() if each.batch_id == part.batch_id]
        parts = [each for each in batch if each.is_open]
        if self.world.chance(0.3) and not any(each.pending for each in batch):
            self._send("_plant", batch, "cancel", cancelled, batch_id=part.batch_id)
        else:
            self._tell(parts := [part], "cancel", cancelled)

    def _requote(self, part):
        if not part.held:
            part.quotes += 1
            self._tell([part], "requote", lambda: None, reason="a wish", **self._wish())

    def _reopen(self, part):
        def reopened():
            part.done -= not part.cancelled
            part.cancelled, part.running = False, part.step in part.sent

        if part.running or not (part.cancelled or part.done):
            return
        step = part.steps[part.done - (not part.cancelled)]
        named = step if part.scraps.total() or self.world.chance(0.5) else None
        self._send("_plant", [part], "reopen", reopened, job_id=part.name, step=named, reason="tap")

    def _report(self, part, kind, enter, **fields):
        to = self.world.chance(0.7) and part.places[part.step]
        named = part.step if self.world.chance(0.3) else None
        self._send(to or "_plant", [part], kind, enter, job_id=part.name, step=named, **fields)

    def _tell(self, parts, kind, enter, **fields):
        """Any machine that has a step to do will take it."""
        [part] = parts
        to = self.world.dice.choice([None, *(part.places[it] for it in part.steps[part.done :])])
        self._send(to or "_plant", parts, kind, enter, job_id=part.name, **fields)

    def _send(self, machine, parts, kind, enter, /, **fields):
        def answered(reply):
            self.world.counts[f"{kind} on a route"] += 1
            if reply["error"]:
                self.world.faults.append(f"{kind} {fields} to {machine}: {reply['error']}")
                return
            enter()
            for part in parts:
                part.pending = False

        for part in parts:
            part.pending = True
        self.machine = machine
        self.send(kind, **fields, answered=answered)
