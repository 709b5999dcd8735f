"""Products from a CSV or Excel file. Its reader, and NumPy, are loaded only if one is named."""

from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from config.errors import BadKey, UnknownKey
from config.products import Product
from config.tables.options import TableOptions
from config.values import ExistingFile, Number, OneOrMore, one_of

COLUMNS = (
    *("name", "setup", "sd", "lot_spread", "per_lot", "processing", "distribution", "family"),
    *("machines", "holding_cost", "tardiness_cost", "min_on_time", "acceptable", "scrap"),
    *("step", "step_no", "outside", "outside_time", "waiting_cost", "transfer", "wait_after"),
    *("components", "per_cycle", "base_quantity", "fixed", "other_machines", "routing"),
    *("default", "active"),
)


class ProductTable(TableOptions):
    file: ExistingFile | None = None
    unit: Annotated[str, one_of("ms", "s", "min", "h")] | None = None  # where a column states none
    spread: Number = Field(0.3, ge=0, le=3)  # a piece's sd as a share of its time, if none is given
    column: dict[str, str] = Field(default_factory=dict)  # the heading, by key
    ignore: Annotated[tuple[str, ...], OneOrMore] = ()  # headings
    rows: Annotated[str, one_of("steps", "alternatives")] | None = None  # with no Step column
    defaults: dict[str, Any] = Field(default_factory=dict)  # keys of a product

    @model_validator(mode="before")
    @classmethod
    def _only_a_file(cls, given: object) -> object:
        return {"file": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _check_it_has_a_file(self) -> Self:
        """Defaults alone give the costs of orders that bring their own routes."""
        if self.file is None and self.model_fields_set != {"defaults"}:
            raise BadKey("file", "is missing; add file = ...")
        return self

    @field_validator("column")
    @classmethod
    def _check_columns(cls, named: dict[str, str]) -> dict[str, str]:
        for key in named.keys() - COLUMNS:
            raise UnknownKey(key, named[key], COLUMNS)
        return named

    @field_validator("defaults")
    @classmethod
    def _check_defaults(cls, defaults: dict[str, Any]) -> dict[str, Any]:
        for key in defaults.keys() - Product.model_fields.keys():
            raise UnknownKey(key, defaults[key], list(Product.model_fields))
        for key in defaults.keys() & {"on", "route", "components"}:
            raise BadKey(key, "belongs to one product; put it under [products.NAME]")
        return defaults
