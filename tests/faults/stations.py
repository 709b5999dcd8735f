"""The machines that routes cross. Each holds its signals against the ledger."""

from functools import partial

from tests.faults.expediter import Expediter
from tests.faults.ledger import PEOPLE, STATIONS
from tests.faults.machines import Machine
from tests.faults.order_list import OrderList
from tests.support.quick import seconds

PATIENCE_S = 900  # for a signal that is due: many of the slowest solves


class Station(Machine):
    """Its operator takes the step that `next` shows as released."""

    def __init__(self, world, name):
        super().__init__(world, name, planned=False)
        if not world.expediter:
            world.expediter = Expediter(world)
            world.every(1800, OrderList(world.expediter).sync)
        self.expediter, self.senders = world.expediter, [world.expediter]
        self.part, self._idle, self._signal = None, (None, 0), (None, None, None)
        self._reports_starts = False  # the agent knows that from the first completion on
        world.every(120, self._work)

    @property
    def at_rest(self):
        return not (self.expediter.busy or self.expediter.open) and self.next["state"] == "idle"

    def hear_next(self, message):
        """A real broker that was killed may hand out an older one that it has retained."""
        if self.world.hears_all or message["revision"] > self.next["revision"]:
            super().hear_next(message)

    def hear_quote(self, quote):
        for job in quote["jobs"]:
            part = self.expediter.parts[job["job_id"]]
            steps = job["steps"] or [{"step": None, "machine": job["machine"]}]
            part.places = {it["step"]: it["machine"] for it in steps} | part.places
            part.dates.setdefault((quote["quoted_at"], job["due_at"]), seconds(job["due_at"]))
            self._check(len(part.dates) <= part.quotes, f"{part.name} was promised twice")

    def hear_start(self, start):
        world, now, what = self.world, self.world.now(), f"{start['job_id']} {start['step']}"
        world.counts["signals", f"for the {start['person']}"] += 1
        self._check(seconds(start["start_at"]) <= now, f"{what} is signalled early")
        self._check_the_person(start["person"], what)
        self._check(not self.part or self.part.pending, f"{what} is signalled on a busy machine")
        signal, last = (what, self.next["revision"], world.link), self._signal
        self._check(signal != last or not world.hears_all, f"{what} is signalled twice")
        self._signal = signal

        part = self.expediter.parts[start["job_id"]]
        if not any(it.pending for it in (part, *part.needs)):
            ready = part.is_ready(self.name, now) and part.step == start["step"]
            self._check(ready, f"{what} is signalled without its part, or is stale: {part}")
            pieces = start["quantity"], start["made_before"] or 0
            booked = part.quantity, part.made[start["step"]]
            self._check(pieces == booked, f"{what} is signalled with {pieces} pieces, not {booked}")

    def hear_alert(self, alert):
        super().hear_alert(alert)
        unheard_of = "step_skipped", "route_broken", "part_missing"
        self._check(alert["kind"] not in unheard_of, alert["message"])
        if alert["kind"] == "send_out":
            part = self.expediter.parts[alert["job_id"].split()[0]]
            ready = part.is_ready(None, self.world.now()) or part.pending
            self._check(ready or not self.world.hears_all, f"{part.name} cannot go out yet")

    def _check_the_person(self, person, what):
        self._check(self.name in PEOPLE.get(person, ()), f"{what} is signalled for {person}")
        # Others whose work has begun keep their person, whatever else this decision changes.
        others = [it for it in self._with(person) if it is not self and it.part]
        share = sum(
            STATIONS[it.name] for it in (self, *others) if it is self or not it.part.pending
        )
        self._check(share <= 1, f"{what} is signalled for the {person}, who is busy")
        away = [it for it in (self.name, person) if self.expediter.is_away(it, surely=True)]
        self._check(not (away and self._reports_starts), f"{what} is signalled without {away}")

    def _with(self, person):
        stations = (self.world.machines[name] for name in STATIONS)
        return [it for it in stations if it.next.get("person") == person]

    def _work(self):
        self._watch_for_idling()
        if self.part and not self.part.pending:
            self._go_on(self.part)
        elif not self.part and self.next.get("state") == "released":
            part, step = self.expediter.parts[self.next["job_id"]], self.next["step"]
            if not part.pending and part.is_ready(self.name, self.world.now()):
                heard = self._signal[0] == f"{part.name} {step}" or not self.world.is_connected
                self._check(heard, f"the signal for {part.name} {step} was lost")
                self._begin(part)

    def _begin(self, part):
        def put_aside():
            part.held, part.is_aside = {part.step}, True

        if not part.held and self.world.chance(0.04):
            fields = {"job_id": part.name, "step": part.step, "reason": "no tool"}
            self.expediter.send_about(self.name, [part], "aside", put_aside, **fields)
            return
        self.part, part.places[part.step] = part, self.name
        self.expediter.begin(part, self.name)

    def _go_on(self, part):
        """Count some pieces, or end the run in one of its ways."""
        dice, step, luck = self.world.dice, part.step, self.world.dice.random()
        made, report = part.made[step] + dice.randint(1, 2), partial(self.expediter.report, part)

        def counted(scrap=None):
            part.made[step], part.scrap[step] = made, scrap or part.scrap[step]

        def broken_off():
            counted()
            part.go_back(part.done)
            self.part = None

        def closed_short():
            part.short[step] += part.quantity - made
            part.quantity = made
            finished()

        def finished():
            part.finish(self.name)
            self._reports_starts, self.part = True, None

        if self.world.closing:
            report("completed", finished)
        elif made < part.quantity and luck < 0.7:
            scrap = part.scrap[step] + 1 if luck < 0.05 else None
            report("progress", partial(counted, scrap), quantity=made, scrap=scrap)
        elif made < part.quantity and luck < 0.75:
            report("completed", broken_off, quantity=made)
        elif made < part.quantity and luck < 0.79 and not part.is_listed:
            report("completed", closed_short, quantity=made, short=True)
        elif self.world.chance(0.08):
            self.expediter.scrap(part)
        elif self.world.chance(0.1) and not any(it.pending for it in part.family):
            self.expediter.tap_by_mistake(part, self.name, finished)
        else:
            report("completed", finished)

    def _watch_for_idling(self):
        """The dispatch rule may hold work back, but never work that is past its date."""
        world, away, due = self.world, self.expediter.is_away, None
        crew = (person for person, machines in PEOPLE.items() if self.name in machines)
        can_work = not away(self.name) and any(not (away(it) or self._with(it)) for it in crew)
        if world.is_connected and can_work and not (self.part or self.next["state"] == "released"):
            signalled = {world.machines[name].next.get("job_id") for name in STATIONS}
            late = (
                (it.name, it.step)
                for it in self.expediter.free
                if it.is_ready(self.name, world.now())
                and it.dates
                and not it.assemblies  # a part is timed for its assembly, not for its own date
                and (it.promised or [*it.dates.values()][-1]) < world.now()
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
