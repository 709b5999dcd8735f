"""The expediter, who orders parts, changes the plan, and enters each answer into the ledger.

Many parts have a message under way at once, but none has two. So the books follow from the answers.
"""

from functools import partial

from tests.faults import ledger
from tests.faults.ledger import PEOPLE, ROUTES, STATIONS
from tests.faults.senders import Sender

# Crashes at random times would seldom fall into these, so each may bring one on.
_RARE = "assembly", "needs", "split", "sync", "amend", "hours", "pin", "undo", "aside", "cancel"


class Expediter(Sender):
    """None of the messages may be refused."""

    def __init__(self, world):
        super().__init__(world, None, patient=False)
        self.parts, self._recent = {}, []
        self.under_way = {}  # for each message that is published and unanswered, its topic
        self._hours = {}  # by machine or person: a time off, or None while that is being changed
        world.every(300, self._act)

    @property
    def open(self):
        return [part for part in self._recent if part.is_open]

    @property
    def free(self):
        return [part for part in self._recent if not any(it.pending for it in part.family)]

    def is_away(self, name, *, surely=False):
        if (hours := self._hours.get(name, (0, 0))) is None:
            return not surely
        margin = 0 if self.world.hears_all else 5  # for a message to come through a real broker
        return hours[0] + margin < self.world.now() < hours[1]

    def add(self, parts):
        self.parts |= {part.name: part for part in parts}
        self._recent += parts

    def send_about(self, to, parts, kind, enter, /, topic=None, refused=None, owed=True, **fields):
        """The parts are left alone until the answer, at which `enter` writes up the books."""
        world, topic, key = self.world, topic or kind, object()
        sendings = []

        def sent():
            if not sendings:
                self.under_way[key] = topic
                if world.chance(0.15 if topic in _RARE else 0.005):
                    world.light_fuse()
            sendings.append(key)

        def answered(reply):
            del self.under_way[key]
            world.counts["messages", topic] += 1
            if reply["error"] and not (refused and refused(reply["error"])):
                world.faults.append(f"{kind} {fields} to {to}: {reply['error']}")
                return
            for part in parts:
                part.pending = False
            if not reply["error"]:
                enter()
            for station in map(world.machines.get, STATIONS):
                if station.part in parts and not (station.part.is_open and station.part.running):
                    station.part = None

        for part in (parts := list(parts)):
            part.pending = True
        self.machine = to or "_plant"
        self.send(kind, **fields, sent=sent, answered=answered, owed=owed)

    def report(self, part, kind, enter, to=None, **fields):
        to = to or (
            self.world.chance(0.7) and part.machines(part.step)[0] and part.places[part.step]
        )
        step = part.step if self.world.chance(0.3) else None
        self.send_about(to, [part], kind, enter, job_id=part.name, step=step, **fields)

    def begin(self, part, machine=None):
        part.sent |= set() if machine else {part.step}
        self.report(part, "started", lambda: setattr(part, "running", True), machine)

    def scrap(self, part):
        def scrapped():
            part.scraps[part.step] += 1
            for step in part.steps[again : part.done + 1]:
                del part.made[step]
            part.sent -= set(part.steps[again:])
            part.go_back(again)

        again = self.world.dice.randint(0, part.done)
        back = {"from_step": part.steps[again]} if again < part.done else {}
        part.went_back = True
        self.report(part, "completed", scrapped, scrapped=True, **back)

    def tap_by_mistake(self, part, machine, finished):
        """A completion is undone at once. It stands if another report has overtaken it."""

        def overtaken(error):
            return "overtaken" in error and not finished()

        def undo():
            fields = {"undoes": event_id, "refused": overtaken, "owed": False}
            self.send_about(machine, part.family, "undo", lambda: None, **fields)

        event_id, part.went_back = self.new_id(), True
        fields = {"job_id": part.name, "event_id": event_id}
        self.send_about(machine, part.family, "completed", undo, **fields)

    def _act(self):
        world, dice = self.world, self.world.dice
        last = self._recent[-8:]  # these may yet be reopened, as may any that is pending
        self._recent = [it for it in self._recent if it.is_open or it.pending or it in last]
        for part in (it for it in self.open if not it.pending):
            outside = part.machines(part.step) == [None]
            if part.held and (world.closing or world.chance(0.15)):
                self._tell(part, "resume", part.held.clear, alone=True)
            elif (
                outside and (part.running or part.is_ready(None, world.now())) and world.chance(0.4)
            ):
                self._deal_with_the_supplier(part)
        if world.closing:
            return
        if len([it for it in self.open if not it.is_listed]) < 3:
            self._order()
        elif world.chance(0.04):
            self._change_hours()
        elif self.free and world.chance(0.6):
            changes = self._hold, self._move, self._cancel, self._requote, self._amend, self._pin
            change = dice.choice([*changes, self._split, self._split])
            part = dice.choice(self.free + 4 * [it for it in self.free if it.is_open])
            (change if part.is_open and world.chance(0.9) else self._reopen)(part)

    def _deal_with_the_supplier(self, part):
        if not part.running and self.world.chance(0.8):
            self.begin(part)
        elif self.world.chance(0.1):
            self.scrap(part)
        else:
            self.report(part, "completed", part.finish)

    def _order(self):
        world, dice, batch_id = self.world, self.world.dice, f"R{len(self.parts)}"
        terms = {"batch_id": batch_id, "rush": world.chance(0.15), **self._wish()}
        ready = {"ready_at": world.moment(0, 1)} if world.chance(0.15) else {}
        to, jobs, parts, topic = dice.choice([None, None, "lathe"]), [], [], "batch"
        for number in range(dice.randint(1, 2)):
            size, product = dice.randint(1, 12), dice.choice(list(ROUTES))
            job, *components = ledger.order(
                f"{batch_id}-{number}", batch_id, product, size, **ready
            )
            jobs.append({"job_id": job.name, "product": product, "quantity": size})
            needed = [it for it in self.free if it.is_open and not (it.family[1:] or it.held)]
            if components:
                to, topic = None, "assembly"
            elif needed and not number and world.chance(0.4):
                ledger.link(job, other := dice.choice(needed))
                jobs[-1]["needs"], topic = [other.name], "needs"
            self.add([job, *components])
            parts += job.family
        for part in (self.parts[it["job_id"]] for it in jobs if to):
            step = next(it for it in part.steps if to in ROUTES[part.product][it])
            part.named, part.places = {step}, {step: to}
        self.send_about(to, parts, "batch", lambda: None, topic, jobs=jobs, **terms, **ready)

    def _wish(self):
        return {"wanted_at": self.world.moment(2, 3)} if self.world.chance(0.25) else {}

    def _change_hours(self):
        name = self.world.dice.choice([*STATIONS, *PEOPLE, *PEOPLE])
        if self._hours.get(name, ()) is None:
            return
        hours = self.world.moment(0, 0.3), self.world.moment(0.4, 1)
        self._hours[name] = None
        fields = {"people" if name in PEOPLE else "machines": [name]}
        fields |= {"hours_id": name, "from": hours[0], "until": hours[1]}
        self.send_about(None, [], "hours", partial(self._hours.update, {name: hours}), **fields)

    def _hold(self, part):
        if not part.held and part.steps[part.done + part.running :]:
            self._tell(part, "hold", part.hold)

    def _waiting_step(self, part):
        """One of those that have a choice of machines, if any is left."""
        steps = part.steps[part.done + part.running :]
        choice = [step for step in steps if len(ROUTES[part.product][step]) > 1]
        return [self.world.dice.choice(choice)] if choice else []

    def _move(self, part):
        def moved(step, to):
            part.places[step] = to
            part.named.add(step)

        for step in self._waiting_step(part) if not part.pinned else ():
            to = next(it for it in ROUTES[part.product][step] if it != part.places.get(step))
            self._tell(part, "move", partial(moved, step, to), to=to, step=step)

    def _pin(self, part):
        def pinned(step, to):
            part.places[step] = to
            part.named.add(step)
            part.pinned.add(step)

        def taken_off():
            left = part.pinned.intersection(part.steps[part.done :])
            part.named, part.pinned = part.named - left, part.pinned - left

        if part.pinned.intersection(part.steps[part.done :]):
            self._tell(part, "pin", taken_off, off=True)
            return
        for step in (it for it in self._waiting_step(part) if it not in part.named):
            to = self.world.dice.choice(ROUTES[part.product][step])
            fields = {"machine": to, "step": step, "next": self.world.chance(0.5)}
            self._tell(part, "pin", partial(pinned, step, to), **fields)

    def _cancel(self, part):
        batch = [it for it in self.open if it.batch_id == part.batch_id]
        if any(it.is_listed for it in batch):
            return
        linked = {it: None for each in batch for it in each.family}
        if self.world.chance(0.3) and not any(it.pending for it in linked):
            enter = partial(ledger.cancel, batch)
            self.send_about(None, linked, "cancel", enter, batch_id=part.batch_id)
        else:
            self._tell(part, "cancel", partial(ledger.cancel, [part]))

    def _requote(self, part):
        if not (part.is_listed or part.per_piece or any(it.held for it in part.family)):
            part.quotes += 1
            self._tell(part, "requote", lambda: None, reason="a wish", **self._wish())

    def _amend(self, part):
        def delayed():
            for each in (part, *part.components):
                each.ready_at = ready_at

        if part.is_listed or part.per_piece:
            return
        if self.world.chance(0.3):
            ready_at = self.world.moment(0, 1)
            self._tell(part, "amend", delayed, ready_at=ready_at, reason="late bar")
            return
        least = part.quantity if part.components else max(part.made[part.step], 1)
        if (size := self.world.dice.randint(least, least + 8)) != part.quantity:
            self._tell(part, "amend", partial(part.resize, size), quantity=size, reason="a call")

    def _split(self, part):
        """The agent chooses the new id, so a split that is applied twice makes a further job."""
        if part.quantity == 1 or not all(it.is_open for it in part.assemblies):
            return
        pieces = self.world.dice.randint(1, part.quantity - 1)
        is_free = not (part.is_listed or part.per_piece or any(it.held for it in part.family))
        is_last = part.step == part.steps[-1]
        if is_last and pieces <= part.made[part.step] == part.quantity:
            return
        wish = self._wish() if is_free and not (is_last and pieces <= part.made[part.step]) else {}
        name = next(it for n in range(2, 99) if (it := f"{part.name}.{n}") not in self.parts)
        # Its signal may come before the answer, so the books need a stand-in for it until then.
        self.parts[name] = ledger.Part(name, part.batch_id, part.product, pieces, pending=True)

        def enter():
            self.add([part.split(name, pieces, furthest_on=bool(wish))])

        self._tell(part, "split", enter, quantity=pieces, **wish)

    def _reopen(self, part):
        def reopened():
            if not part.cancelled:
                part.go_back(part.done - 1)
            part.cancelled, part.running = False, part.step in part.sent

        is_plain = not any(it.is_listed or it.split_from or it.short for it in part.family)
        has_gone_on = part.running or (part.is_open and part.made[part.step])
        in_use = any(it.has_begun for it in part.assemblies)
        if has_gone_on or in_use or not (is_plain and (part.cancelled or part.done)):
            return
        step = part.steps[part.done - (not part.cancelled)]
        named = step if part.scraps.total() or self.world.chance(0.5) else None
        fields = {"job_id": part.name, "step": named, "reason": "a wrong tap"}
        self.send_about(None, part.family, "reopen", reopened, **fields)

    def _tell(self, part, kind, enter, /, *, alone=False, **fields):
        """Any machine that has a step to do will take it."""
        to = self.world.dice.choice([None, *map(part.places.get, part.steps[part.done :])])
        self.send_about(
            to, [part] if alone else part.family, kind, enter, job_id=part.name, **fields
        )
