"""What all records share: how they are made from stored values, and turned back into them."""

import json
from collections.abc import Iterable, Iterator, KeysView, Mapping
from dataclasses import Field
from typing import Annotated, Any, ClassVar, Self

from storage.records import upgrades

Moment = Annotated[float, "moment"]  # epoch seconds, kept to the millisecond
Long = Annotated[int, "long"]  # may outgrow 32 bits
Values = dict[str, Any]  # some or all of one record's fields, by name


class RecordError(ValueError):
    """Stored values that this release has no place for. They are never passed over."""


class Record:
    """A dataclass. `dict(record)` gives its values."""

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    @classmethod
    def of(cls, values: Mapping[Any, Any]) -> Self:
        """A field that is not given is null, so that stored data never leans on a default."""
        return cls._holding(dict.fromkeys(cls.__dataclass_fields__) | cls.checked(values))

    @classmethod
    def of_row(cls, values: Iterable[Any]) -> Self:
        """From a value for each field, in their order."""
        return cls._holding(dict(zip(cls.__dataclass_fields__, values, strict=True)))

    @classmethod
    def checked(cls, values: Mapping[str, Any]) -> Values:
        known = cls.__dataclass_fields__.keys()
        if not values.keys() <= known:
            raise RecordError(f'"{min(values.keys() - known)}" is not a field of {cls.__name__}')
        return dict(values)

    def but(self, **values: Any) -> Self:
        """As `dataclasses.replace`, in a tenth of the time: a completion takes a dozen."""
        return self._holding(vars(self) | self.checked(values))

    @classmethod
    def _holding(cls, values: Values) -> Self:
        record = object.__new__(cls)
        object.__setattr__(record, "__dict__", values)
        return record

    def keys(self) -> KeysView[str]:
        return self.__dataclass_fields__.keys()

    def __getitem__(self, name: str) -> Any:
        if name not in self.__dataclass_fields__:
            raise KeyError(name)
        return getattr(self, name)


class Document(Record, Mapping[str, Any]):
    """A record that the log holds as JSON, with its format. Its empty fields are left out."""

    _upgrade: ClassVar[str]  # the part of each `upgrades.Upgrade` that applies to it

    @classmethod
    def read(cls, stored: str | Mapping[str, Any] | None) -> Self:
        """From the JSON that any release so far wrote, or from the values in it."""
        values = json.loads(stored if isinstance(stored, str) else _compact(stored or {}))
        written_in = values.pop("format", 1)
        if written_in not in range(1, upgrades.current_format() + 1):
            raise RecordError(f"format {written_in} is newer than this release; upgrade duetime")
        for step in upgrades.STEPS[written_in - 1 :]:
            getattr(step, cls._upgrade)(values)
        return cls._from(cls.checked(values))

    @classmethod
    def _from(cls, values: Values) -> Self:
        """From values in today's format, with the records inside them made and checked too."""
        raise NotImplementedError

    def json(self) -> str | None:
        values = {name: getattr(self, name) for name in self._given()}
        return _compact({"format": upgrades.current_format(), **values}) if values else None

    def keys(self) -> KeysView[str]:
        return KeysView(self)

    def __getitem__(self, name: str) -> Any:
        if (value := super().__getitem__(name)) in _EMPTY:
            raise KeyError(name)
        return value

    def __iter__(self) -> Iterator[str]:
        return iter(self._given())

    def __len__(self) -> int:
        return len(self._given())

    def _given(self) -> list[str]:
        return [name for name in self.__dataclass_fields__ if getattr(self, name) not in _EMPTY]


def _stated(record: Record) -> Values:
    return {
        name: value
        for name in record.__dataclass_fields__
        if (value := getattr(record, name)) is not None
    }


_EMPTY: tuple[object, ...] = (None, {}, [])
_compact = json.JSONEncoder(separators=(",", ":"), allow_nan=False, default=_stated).encode
