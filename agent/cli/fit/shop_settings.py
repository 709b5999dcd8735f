"""Proposed routes, written as a settings file. Its comments say what each figure rests on."""

import re
import textwrap
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from agent.cli.fit.settings import EXAMPLE_COSTS, lot_keys, quoted, time_table, toml_key
from agent.wording import count

if TYPE_CHECKING:
    from agent.importing.work_reports.proposal import ProposedRoute, ProposedStep

FEW_LOTS = 5
_LONGEST_NAME = 56  # leaves room for a number
_DIGITS = 3
_FEWEST_REPORTS = 2  # on a machine, for an operator to be taken to be able to run it
_PEOPLE = """\
# The machines on which each operator has reported work. Give each person their shift as a
# `calendar`, and remove those who have left. With no calendar, they count as always there.
"""
_PREFACE = """\
# Proposed by `duetime fit --routes`. Work reports cannot tell these, so put in your own:
# each machine's calendar, each product's costs, and the steps that suppliers do.
"""


class ShopSettings:
    def __init__(
        self, routes: Sequence["ProposedRoute"], operators: Mapping[str, Mapping[str, int]] = {}
    ) -> None:
        """`operators` has the number of each one's reports, by machine."""
        self._routes = routes
        used = {name for route in routes for step in route.steps for name in step.machines}
        self.machines: dict[str, str] = {}  # the settings' name for each of the file's
        # Names that need no change go first, so that they keep it.
        for name in sorted(used, key=lambda name: (_slug(name) != name, _in_order(name))):
            self.machines[name] = _unique(_slug(name), {"status", *self.machines.values()}, "-")
        self.people = self._people(operators)
        taken, self._steps = {route.part for route in routes}, dict[str, list[str]]()
        for route in routes:
            for step in route.steps:
                key = _unique(f"{route.part}/{self._name(step)}", taken, " ")
                taken.add(key)
                self._steps.setdefault(route.part, []).append(key[len(route.part) + 1 :])

    def text(self) -> str:
        machines = (
            f"[machines.{toml_key(own)}]" + (f"  # {name}" if name != own else "") + "\n"
            for name, own in self.machines.items()
        )
        products = (part for route in self._routes for part in self._product(route))
        return "\n".join([_PREFACE, "".join(machines), *self._people_tables(), *products])

    def figures(self) -> dict[str, Any]:
        return {
            route.part: {key: v for key, v in vars(route).items() if key != "part"}
            | {"steps": list(map(self._figures, self._steps[route.part], route.steps))}
            for route in self._routes
        }

    def _people(self, operators: Mapping[str, Mapping[str, int]]) -> dict[str, list[str]]:
        """A single report may be a mistake, so it counts only where no operator has more."""
        most = {
            name: max((it.get(name, 0) for it in operators.values()), default=0)
            for name in self.machines
        }
        skills = {
            person: [
                own
                for name, own in self.machines.items()
                if reports.get(name, 0) >= max(min(most[name], _FEWEST_REPORTS), 1)
            ]
            for person, reports in sorted(operators.items(), key=lambda it: _in_order(it[0]))
        }
        return {person: machines for person, machines in skills.items() if machines}

    def _people_tables(self) -> Iterator[str]:
        if self.people:
            yield _PEOPLE
        for person, machines in self.people.items():
            yield f"[people.{toml_key(person)}]\nmachines = [{', '.join(map(quoted, machines))}]\n"

    def _figures(self, name: str, step: "ProposedStep") -> dict[str, Any]:
        lots = step.times.lots
        return {
            "step": name,
            "machines": [self.machines[machine] for machine in step.machines],
            "orders": step.orders,
            "samples": step.samples,
            "setup_s": lots.setup and lots.setup.mean,
            "fixed_s": lots.fixed,
            "piece_s": lots.piece.mean,
            "lot_spread": lots.spread,
            "scrap": step.scrap,
        }

    def _name(self, step: "ProposedStep") -> str:
        """With none in the file: "lathe" for lathe-4 and lathe-5."""
        names = [self.machines[machine] for machine in step.machines]
        stem, *others = {re.sub(r"[\d._-]+$", "", name) for name in names}
        shared = stem if names[1:] and not others else ""
        return (step.name or shared or names[0])[:_LONGEST_NAME].strip()

    def _product(self, route: "ProposedRoute") -> Iterator[str]:
        notes = [f"{route.following:,} of {count(route.orders, 'order')} took just this route."]
        if route.cut_off:
            notes.append(f"{route.cut_off:,} more kept to it as far as the file goes.")
        if route.reordered:
            notes.append(f"{route.reordered:,} had its steps in another order.")
        if route.left_out:
            notes.append(
                f"Left out, as under half of the orders have them or none is timed "
                f"({1 - route.work_covered:.0%} of the work): {_counted(route.left_out)}."
            )
        table = f"products.{toml_key(route.part)}"
        yield f"[{table}]\n{_comment(notes)}{EXAMPLE_COSTS}"
        for name, step in zip(self._steps[route.part], route.steps, strict=True):
            yield f"[[{table}.route]]\nstep = {quoted(name)}\n{self._step(step, table)}"

    def _step(self, step: "ProposedStep", table: str) -> str:
        names, lots = [self.machines[machine] for machine in step.machines], step.times.lots
        text = f"{_comment(list(_notes(step)))}machines = [{', '.join(map(quoted, names))}]\n"
        text += lot_keys(lots, _DIGITS)
        if lots.setup:
            text += f"setup = {time_table(lots.setup, _DIGITS)}\n"
        if scrap := round(step.scrap, 3):
            text += f"scrap = {scrap}\n"
        for machine, own in step.times.on.items():
            if machine in step.machines:
                text += f"[{table}.route.on.{toml_key(self.machines[machine])}]\n"
                text += lot_keys(own, _DIGITS) + (
                    "per_lot = 0\n" if lots.fixed and not own.fixed else ""
                )
        return text


def _notes(step: "ProposedStep") -> Iterator[str]:
    few = ": too few to trust" if step.samples < FEW_LOTS else ""
    yield f"From {count(step.samples, 'lot')}{few}."
    if untimed := step.orders - step.samples:
        yield f"{untimed:,} more had no time, or a row that could not be read."
    if step.uncounted:
        yield f"For {step.uncounted:,} with no pieces reported, the order's quantity was taken."
    if len(step.machines) > 1:
        yield f"Lots by machine: {_counted(step.machines)}."
    if step.rare_machines:
        yield f"Left out as too rare: {_counted(step.rare_machines)}."
    if step.returns:
        yield f"Work came back {count(step.returns, 'time')}; `scrap` is its share of the time."


def _counted(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{name} ({number:,})" for name, number in counts.items())


def _comment(sentences: Sequence[str]) -> str:
    lines = textwrap.wrap(" ".join(sentences), 98, break_on_hyphens=False)
    return "".join(f"# {line}\n" for line in lines)


def _slug(name: str) -> str:
    """A machine's name becomes a topic level."""
    fit = name if re.fullmatch(r"[\w.-]+", name) else "-".join(re.findall(r"\w+", name.lower()))
    return fit[:_LONGEST_NAME].strip("_.-") or "machine"


def _in_order(name: str) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(9), name)


def _unique(name: str, taken: Collection[str], between: str) -> str:
    tries = (f"{name}{between}{n}" if n > 1 else name for n in range(1, len(taken) + 2))
    return next(each for each in tries if each not in taken)
