"""People: the machines that each can run, and when they are there."""

from typing import Annotated, Self

from pydantic import model_validator

from config.errors import BadKey
from config.values import Name, OneOrMore, Table


class Person(Table):
    """With no calendar, they are there whenever the machine is open."""

    machines: Annotated[tuple[Name, ...], OneOrMore]
    calendar: str | None = None

    @model_validator(mode="after")
    def _check_they_run_something(self) -> Self:
        if not self.machines:
            raise BadKey("machines", "is empty; list what this person can run")
        return self
