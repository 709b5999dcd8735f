"""The records that are read from Odoo. Each class's fields are exactly those that are asked for."""

from datetime import UTC, datetime
from typing import Annotated, Any, ClassVar, NamedTuple

from pydantic import AfterValidator, BaseModel, ConfigDict, NaiveDatetime, model_validator

Time = Annotated[NaiveDatetime, AfterValidator(lambda naive: naive.replace(tzinfo=UTC))]


def as_sent(moment: float) -> str:
    """Odoo takes times only in this form, in UTC and to the second."""
    return f"{datetime.fromtimestamp(round(moment), UTC):%Y-%m-%d %H:%M:%S}"


class Ref(NamedTuple):
    """Another record, as Odoo refers to it."""

    id: int
    name: str


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, hide_input_in_errors=True)

    model: ClassVar[str]

    id: int

    @model_validator(mode="before")
    @classmethod
    def _false_is_empty(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        switches = {name for name, field in cls.model_fields.items() if field.annotation is bool}
        return {k: None if v is False and k not in switches else v for k, v in given.items()}


class Production(Record):
    """A manufacturing order."""

    model = "mrp.production"

    name: str
    create_date: Time | None
    state: str
    product_id: Ref
    product_qty: float
    product_uom_id: Ref
    bom_id: Ref | None
    priority: str | None
    date_deadline: Time | None
    workorder_ids: list[int]
    move_raw_ids: list[int]


class WorkOrder(Record):
    """An operation of one order. Its `duration_expected` is in minutes, set-up included."""

    model = "mrp.workorder"

    name: str
    sequence: int
    state: str
    workcenter_id: Ref
    operation_id: Ref | None
    duration_expected: float
    qty_production: float
    qty_producing: float
    qty_produced: float
    qty_reported_from_previous_wo: float
    blocked_by_workorder_ids: list[int]
    date_start: Time | None
    date_finished: Time | None


class Component(Record):
    """What an order needs of one material."""

    model = "stock.move"

    state: str
    product_id: Ref
    product_qty: float
    forecast_availability: float
    forecast_expected_date: Time | None


class Bill(Record):
    """A bill of materials. Its operations' times are for `product_qty` pieces."""

    model = "mrp.bom"

    product_qty: float


class BillOperation(Record):
    model = "mrp.routing.workcenter"

    workcenter_id: Ref


class WorkCentre(Record):
    model = "mrp.workcenter"

    name: str
    code: str | None
    company_id: Ref | None
    resource_id: Ref | None
    resource_calendar_id: Ref | None
    alternative_workcenter_ids: list[int]
    time_efficiency: float  # in percent
    time_start: float  # minutes of set-up
    time_stop: float  # minutes of cleaning


class Capacity(Record):
    """How many pieces a work centre makes at once, of one product or of any."""

    model = "mrp.workcenter.capacity"

    workcenter_id: Ref
    product_id: Ref | None
    product_uom_id: Ref
    capacity: float
    time_start: float
    time_stop: float


class Schedule(Record):
    model = "resource.calendar"

    name: str
    tz: str
    two_weeks_calendar: bool
    flexible_hours: bool


class Attendance(Record):
    """One stretch of a day in a schedule."""

    model = "resource.calendar.attendance"

    calendar_id: Ref
    dayofweek: int  # Monday is 0
    hour_from: float
    hour_to: float
    day_period: str | None
    week_type: str | None
    display_type: str | None


class TimeOff(Record):
    """With no resource it is for all who follow its calendar; with no calendar either, for all."""

    model = "resource.calendar.leaves"

    name: str | None
    company_id: Ref | None
    calendar_id: Ref | None
    resource_id: Ref | None
    date_from: Time
    date_to: Time
