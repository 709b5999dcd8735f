"""A shop of routes, people and assemblies, and its books: where each piece of each job should be.

The books follow from the manual and the answered messages. They use none of the agent's code.
"""

import sqlite3
from collections import Counter, defaultdict
from copy import copy
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

STATIONS = {"lathe": 0.5, "mill": 0.5, "spare": 1}  # the share of a person that each takes
PEOPLE = {"turner": ["lathe", "mill", "spare"], "miller": ["mill", "spare"]}
ROUTES = {  # each step's machines; an outside step has none
    "gear": {"turn": ["lathe", "spare"], "cut": ["mill", "spare"]},
    "yoke": {"cut": ["mill"], "harden": [], "turn": ["lathe", "spare"]},
    "spindle": {"rough": ["lathe"], "slot": ["mill", "spare"], "face": ["lathe"], "plate": []},
    "bush": {None: ["lathe", "spare"]},
    "pump": {"build": ["mill", "spare"], "test": ["lathe"]},
}
COMPONENTS = {"pump": {"gear": 1, "bush": 2}}


def shop(speed):
    """Its tables of settings. A piece takes a minute and a half of the shop's time."""
    time = {"processing": {"distribution": "gamma", "mean": 90 / speed, "sd": 40 / speed}}

    def step(name, machines):
        return {"step": name, **time, **({"machines": machines} if machines else {"outside": True})}

    def product(name, route):
        terms = {"holding_cost": 1, "tardiness_cost": 5, "components": COMPONENTS.get(name, {})}
        if None in route:
            return terms | time | {"machines": route[None]}
        return terms | {"route": [step(*each) for each in route.items()]}

    return {
        "machines": {name: {"attention": share} for name, share in STATIONS.items()},
        "people": {name: {"machines": machines} for name, machines in PEOPLE.items()},
        "products": {name: product(name, route) for name, route in ROUTES.items()},
    }


@dataclass(eq=False)
class Part:
    """A job. Its dictionaries and sets are by step."""

    name: str
    batch_id: str
    product: str
    quantity: int
    per_piece: int = 0  # for a component
    split_from: str | None = None
    is_listed: bool = False  # the order list has the say over it
    needs: list = field(default_factory=list, repr=False)
    family: list = field(default_factory=list, repr=False)  # shared by all that are linked
    ready_at: float = 0
    places: dict = field(default_factory=dict)  # where it was quoted, moved or begun
    named: set = field(default_factory=set)  # no other machine may be signalled for these
    pinned: set = field(default_factory=set)
    finished: list = field(default_factory=list)  # each step's machine, if known, and its pieces
    running: bool = False
    cancelled: bool = False
    held: set = field(default_factory=set)
    is_aside: bool = False  # the hold is an operator's
    sent: set = field(default_factory=set)  # the outside steps whose going was reported
    made: Counter = field(default_factory=Counter)  # as last counted
    scrap: Counter = field(default_factory=Counter)  # pieces
    scraps: Counter = field(default_factory=Counter)  # whole lots
    short: Counter = field(default_factory=Counter)
    went_back: bool = False
    dates: dict = field(default_factory=dict)  # by the time of the quote
    quotes: int = 1  # asked for
    promised: float | None = None  # by the order list
    pending: bool = False  # a message that concerns it is under way

    @property
    def steps(self):
        return list(ROUTES[self.product])

    @property
    def done(self):
        return len(self.finished)

    @property
    def is_open(self):
        return not self.cancelled and self.done < len(self.steps)

    @property
    def step(self):
        return self.steps[self.done]

    @property
    def has_begun(self):
        return bool(self.done or self.running or self.made[self.steps[0]])

    @property
    def awaits(self):
        return [it for it in self.needs if it.is_open and self.is_open and not self.has_begun]

    @property
    def components(self):
        return [it for it in self.awaits if it.per_piece]

    @property
    def assemblies(self):
        return [it for it in self.family if self in it.needs]

    def machines(self, step):
        return [self.places[step]] if step in self.named else ROUTES[self.product][step] or [None]

    def is_ready(self, machine, now):
        there = self.is_open and machine in self.machines(self.step) and self.ready_at <= now
        return there and not (self.running or self.step in self.held or self.awaits)

    def finish(self, machine=None):
        self.finished.append((machine, self.quantity))
        self.running = False

    def go_back(self, done):
        """A step is to be run again. It shares any planner's hold on the later ones."""
        del self.finished[done:]
        self.made[self.step] = min(self.made[self.step], self.quantity)  # the lot may have shrunk
        self.running = False
        if self.held and not self.is_aside:
            self.hold()

    def hold(self):
        self.held, self.is_aside = set(self.steps[self.done + self.running :]), False

    def resize(self, quantity):
        """Its components gain or lose just the pieces that this takes."""
        first_lots = {it.product: it for it in reversed(self.components)}
        for lot in first_lots.values():
            lot.quantity += (quantity - self.quantity) * lot.per_piece
        self.quantity = quantity

    def split(self, name, pieces, *, furthest_on):
        made, step = self.made[self.step], self.step
        taken = min(made, pieces) if furthest_on else max(pieces - (self.quantity - made), 0)
        own = {key: copy(it) for key, it in vars(self).items() if key != "family"}
        own |= {key: Counter() for key in ("made", "scrap", "scraps", "short")}
        new = replace(self, **own | {"name": name, "quantity": pieces})
        new.split_from, new.finished = self.split_from or self.name, [(None, pieces)] * self.done
        new.running = self.running and self.machines(step) == [None]  # it stays at the supplier's
        if furthest_on:
            new.dates, new.quotes = {}, 0
        if taken == pieces:
            new.finish()
        else:
            new.made[step] = taken
        self.quantity -= pieces
        self.made[step] -= taken
        for assembly in self.assemblies:
            assembly.needs.append(new)
        self.family.append(new)
        return new


def order(name, batch_id, product, quantity, **terms):
    """The job, and then its components."""
    job = Part(name, batch_id, product, quantity, **terms)
    job.needs = [
        Part(f"{name}/{part}", batch_id, part, quantity * n, n, ready_at=job.ready_at)
        for part, n in COMPONENTS.get(product, {}).items()
    ]
    job.family += [job, *job.needs]
    for part in job.needs:
        part.family = job.family
    return list(job.family)


def link(assembly, part):
    assembly.needs.append(part)
    assembly.family += part.family
    for each in part.family:
        each.family = assembly.family


def cancel(parts):
    """An assembly that loses a part goes on hold, and so does a component that nothing needs."""
    assemblies = [it for part in parts for it in part.assemblies if part in it.awaits]
    components = [it for part in parts for it in part.components]
    for part in parts:
        part.cancelled, part.held = True, set()
    unused = [it for it in components if not any(each.is_open for each in it.assemblies)]
    for part in (it for it in (*assemblies, *unused) if it.is_open):
        part.hold()


def audit(records, parts, heard_all):
    """The ways in which the agent's table of jobs differs from the books."""
    cursor, stored = records.cursor(), defaultdict(list)
    cursor.row_factory = sqlite3.Row
    sql = "SELECT * FROM jobs WHERE state != 'moved' AND machine IN (?, ?, ?) ORDER BY step_no"
    for row in cursor.execute(sql, list(STATIONS)):
        stored[row["route_job"] or row["job_id"]].append(row)
    faults = [f"{name} was never ordered" for name in stored.keys() - parts.keys()]
    for name, part in parts.items():
        found, books = [_as_stored(part, row) for row in stored[name]], _as_booked(part)
        if found != books:
            faults.append(f"{name} is stored as {found}, not as {books}")
        elif not _has_its_date(part, stored[name][-1], heard_all):
            faults.append(f"{name} is stored with another date than it was given: {part}")
    return faults


_COUNTS = "made", "scrap", "scraps", "short"


def _as_booked(part):
    left = [(None, part.quantity)] * (len(part.steps) - part.done)
    fates = ["completed"] * part.done + ["cancelled"] * len(left)
    return [
        (step, fate, machine, pieces, *(getattr(part, it)[step] for it in _COUNTS))
        for step, fate, (machine, pieces) in zip(
            part.steps, fates, part.finished + left, strict=True
        )
    ]


def _as_stored(part, row):
    """A step that no machine has finished is wherever it was last listed."""
    number = (row["step_no"] or 1) - 1
    machine = row["machine"] if number < part.done and part.finished[number][0] else None
    return row["step"], row["state"], machine, row["quantity"], *(row[it] or 0 for it in _COUNTS)


def _has_its_date(part, row, heard_all):
    due_at = datetime.fromisoformat(row["due_at"]).replace(tzinfo=UTC).timestamp()
    if part.promised:
        return abs(due_at - part.promised) < 60  # an order list's times count to the minute
    if not (heard_all and part.quotes):
        return True
    return bool(part.dates) and abs(due_at - [*part.dates.values()][-1]) < 1
