"""The whole settings file, and the checks that reach across its tables."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache, cached_property
from pathlib import Path
from statistics import mode
from typing import Any, Self
from zoneinfo import ZoneInfo

from pydantic import Field, ValidationError, ValidationInfo, model_validator

from config.calendar import Calendar
from config.components import check_components
from config.connections import Http, Log, Mqtt, Storage
from config.erp import Erp
from config.errors import BadKey, KeyPath, SettingsError, dotted, listed, shown, suggestion
from config.hours import WorkingHours
from config.machines import Machine
from config.operations import Operation
from config.own_routes import is_own_step, own_step
from config.people import Person
from config.processing import Distribution, FromHistory
from config.product_table import ProductTable
from config.products import Product
from config.routes import Step, operation_key
from config.topics import own_topics
from config.values import Label, Name, Table

_always_open = cache(Calendar)
_ANY_TIME = {"distribution": "constant", "value": 1}


class Settings(Table):
    not_a_key = "folder"

    folder: Path = Field(default_factory=Path.cwd)  # the file's own
    mqtt: Mqtt = Field(default_factory=Mqtt)
    storage: Storage = Field(default_factory=Storage)
    http: Http = Field(default_factory=Http)
    log: Log = Field(default_factory=Log)
    erp: Erp | None = None
    machines: dict[Name, Machine] = Field(default_factory=dict)
    people: dict[Label, Person] = Field(default_factory=dict)
    product_table: ProductTable | None = None
    products: dict[Label, Product] = Field(default_factory=dict)
    calendars: dict[Label, WorkingHours] = Field(default_factory=dict)

    @property
    def cells(self) -> dict[str, tuple[str, ...]]:
        """The machines of each cell."""
        cells: dict[str, list[str]] = {}
        for name, machine in self.machines.items():
            cells.setdefault(machine.cell, []).append(name)
        return {cell: tuple(names) for cell, names in cells.items()} or {"main": ()}

    @property
    def zone(self) -> ZoneInfo:
        """The plant's time zone: the one that most machines name, or else UTC."""
        named = [name for name, machine in self.machines.items() if machine.names_a_zone]
        return mode([self.calendar_of(name).zone for name in named] or [ZoneInfo("UTC")])

    @cached_property
    def operations(self) -> dict[str, Product]:
        """Whatever has times of its own: plain products by name, and steps as "product/step"."""
        return {
            operation_key(name, step): made
            for name, product in self.products.items()
            for step, made in product.steps.items() or [(None, product)]
        }

    @cached_property
    def crews(self) -> dict[str, list[str]]:
        """For each machine that needs someone, the people who can run it."""
        crews: dict[str, list[str]] = {}
        for name, person in self.people.items():
            for machine in dict.fromkeys(person.machines):
                crews.setdefault(machine, []).append(name)
        return crews

    @cached_property
    def default_product(self) -> Product | None:
        """The costs for an order that brings its own route, and whose product is unknown."""
        defaults = self.product_table.defaults if self.product_table else {}
        costs = {key: v for key, v in defaults.items() if key not in Operation.model_fields}
        try:
            return Product.model_validate(costs | {"processing": _ANY_TIME, "components": {}})
        except ValidationError:
            return None

    @property
    def needs_the_engine(self) -> bool:
        """Whether there are people, ovens, an ERP's dates, or products of more than one run."""
        limited = self.people or any(machine.holds for machine in self.machines.values())
        return bool(limited or self.erp) or not all(
            it.is_one_operation for it in self.products.values()
        )

    def __copy__(self) -> Self:
        copy = super().__copy__()
        for derived in ("operations", "crews", "default_product"):
            vars(copy).pop(derived, None)  # `model_copy` may change what they follow from
        return copy

    def operation(self, key: str) -> Product | Step | None:
        """One of `operations`, or a step of an order's own route."""
        return self.operations.get(key) or (own_step(key) if is_own_step(key) else None)

    def terms_of(self, product: str) -> Product:
        """What gives a job's costs: its product or, for one that is unknown, the defaults."""
        if found := self.products.get(product) or self.default_product:
            return found
        raise KeyError(product)

    def calendar_of_person(self, name: str) -> Calendar:
        named = self.people[name].calendar
        return _always_open("UTC") if named is None else self.calendars[named].calendar

    def calendar_of(self, machine: str) -> Calendar:
        """The machine's working time. Without a calendar it is always open."""
        entry = self.machines.get(machine)
        if entry and entry.calendar is not None:
            return self.calendars[entry.calendar].calendar
        return _always_open(entry.timezone if entry else "UTC")

    def family_of(self, product: str) -> str:
        """No set-up is due within a family. `product` may be any key of `operations`."""
        return self.operations[product].family or product

    def product_of(self, key: str) -> str:
        """The product that a key of `operations` belongs to."""
        if key in self.products:
            return key
        return next(
            name
            for name, product in self.products.items()
            if any(operation_key(name, step) == key for step in product.steps)
        )

    def calendar_named(self, name: str) -> Calendar:
        if name not in self.calendars:
            fix = suggestion(name, self.calendars) if self.calendars else "add it under [calendars]"
            raise SettingsError(f"{shown(name)} is not a calendar; {fix}")
        return self.calendars[name].calendar

    @model_validator(mode="before")
    @classmethod
    def _add_the_table(cls, given: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, Mapping) or given.get("product_table") is None:
            return given
        own, machines = given.get("products", {}), given.get("machines", {})
        try:
            table = ProductTable.model_validate(given["product_table"], context=info.context)
        except ValidationError:
            # It is explained when its field is checked. Until then, products may be partial.
            return {**given, "products": {}}
        if not (table.file and isinstance(own, Mapping) and isinstance(machines, Mapping)):
            return given
        from config.product_table.reading import read_products

        return {**given, "products": {**own, **read_products(table, own, machines, info.context)}}

    @model_validator(mode="after")
    def _link_times(self) -> Self:
        for name, product in self.products.items():
            product._key = dotted(("products", name))
            for path, time in product.distributions():
                self._link_history(time, ("products", name, *path))
        for name, machine in self.machines.items():
            machine._key = dotted(("machines", name))
            self._link_history(machine.handling, ("machines", name, "handling"))
        return self

    @model_validator(mode="after")
    def _check_calendars(self) -> Self:
        for name, machine in self.machines.items():
            if machine.calendar is None:
                continue
            zone = self._referred_calendar(machine.calendar, ("machines", name)).zone.key
            if "timezone" in machine.model_fields_set and machine.timezone != zone:
                raise BadKey(
                    ("machines", name, "timezone"),
                    f"{shown(machine.timezone)} differs from its calendar's {shown(zone)}; "
                    "leave it out",
                )
        return self

    @model_validator(mode="after")
    def _check_people(self) -> Self:
        for name, person in self.people.items():
            key = ("people", name, "machines")
            self._refer_to_machines(person.machines, key)
            if len(cells := sorted({self.machines[it].cell for it in person.machines})) > 1:
                raise BadKey(
                    key,
                    f"are in the cells {listed(cells)}, but a person works in one; give these "
                    "machines one `cell`",
                )
            if person.calendar is not None:
                self._referred_calendar(person.calendar, ("people", name))
        for machine, crew in self.crews.items():
            if not any(self.calendar_of(machine).meets(self.calendar_of_person(it)) for it in crew):
                raise BadKey(
                    ("people", crew[0], "calendar"),
                    f"nobody who can run {shown(machine)} ({listed(crew)}) is ever there while it "
                    "is open; change their hours, or add someone",
                )
        return self

    @model_validator(mode="after")
    def _check_topics(self) -> Self:
        prefix, cells = self.mqtt.prefix, self.cells
        if "status" in self.machines:
            raise BadKey(
                ("machines", "status"), f"{prefix}/status is the agent's own; rename the machine"
            )
        for path, topic in self._controller_topics():
            if own := next(own_topics(topic, prefix, self.machines, cells), None):
                raise BadKey(
                    (*path, "topic"),
                    f"{shown(topic)} takes in {own}, one of the agent's own topics; "
                    "name a topic that only the controller uses",
                )
        return self

    @model_validator(mode="after")
    def _check_gateways(self) -> Self:
        for name, gateway in self.mqtt.gateways.items():
            key = ("mqtt", "gateways", name, "machines")
            if not (gateway.machines or gateway.plant):
                raise BadKey(key, "is empty; list the machines that it speaks for, or set plant")
            self._refer_to_machines(gateway.machines, key)
        return self

    @model_validator(mode="after")
    def _check_erp(self) -> Self:
        if self.erp and not self.machines:
            raise BadKey("erp", "has no machine to plan for; add each under [machines.NAME]")
        for centre, machines in self.erp.work_centres.items() if self.erp else ():
            self._refer_to_machines(machines, ("erp", "work_centres", centre))
        return self

    @model_validator(mode="after")
    def _check_where_products_are_made(self) -> Self:
        for name, product in self.products.items():
            self._refer_to_machines(product.machines or (), ("products", name, "machines"))
            self._refer_to_machines(product.on, ("products", name, "on"))
            for index, step in enumerate(product.route):
                key = ("products", name, "route", index, "machines")
                self._refer_to_machines(step.machines or (), key)
            if len(product.route) > 1:
                self._keep_to_one_cell(name, product)
        check_components(self.products, {name: it.cell for name, it in self.machines.items()})
        return self

    @model_validator(mode="after")
    def _check_operation_keys(self) -> Self:
        owners = {name: name for name in self.products}
        for name, product in self.products.items():
            for index, step in enumerate(product.route):
                key = operation_key(name, step.step)
                if (other := owners.setdefault(key, name)) != name:
                    raise BadKey(
                        ("products", name, "route", index, "step"),
                        f"its times would be kept as {shown(key)}, a name that the product "
                        f"{shown(other)} uses too; rename the step or that product",
                    )
        return self

    def _keep_to_one_cell(self, name: str, product: Product) -> None:
        used = [(n, each) for n, step in enumerate(product.route) for each in step.machines or ()]
        first = used[0][1]
        cell = self.machines[first].cell
        for index, machine in used:
            if (other := self.machines[machine].cell) != cell:
                raise BadKey(
                    ("products", name, "route", index, "machines"),
                    f"{shown(machine)} is in cell {shown(other)}, but {shown(first)} is in "
                    f"{shown(cell)}, and a route cannot cross cells; give its machines one `cell`, "
                    "or make the other cell's work an outside step",
                )

    def _refer_to_machines(self, names: Iterable[str], key: KeyPath) -> None:
        for name in names:
            if name not in self.machines:
                fix = suggestion(name, self.machines) if self.machines else "add it first"
                raise BadKey(key, f"{shown(name)} is not a machine; {fix}")

    def _link_history(self, time: Distribution | None, table: KeyPath) -> None:
        if isinstance(time, FromHistory) and time.calendar is not None:
            time._calendar = self._referred_calendar(time.calendar, table)

    def _referred_calendar(self, name: str, table: KeyPath) -> Calendar:
        try:
            return self.calendar_named(name)
        except SettingsError as error:
            raise BadKey((*table, "calendar"), str(error)) from None

    def _controller_topics(self) -> Iterator[tuple[KeyPath, str]]:
        for name, machine in self.machines.items():
            for index, signal in enumerate(machine.signals):
                if signal.topic:
                    yield ("machines", name, "signals", index), signal.topic
            if machine.start_signal:
                yield ("machines", name, "start_signal"), machine.start_signal.topic
