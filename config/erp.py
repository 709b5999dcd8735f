"""The link to an ERP: Odoo through its API, or any other through files."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator, model_validator

from config.errors import BadKey, shown
from config.values import (
    Duration,
    ExistingFile,
    File,
    Label,
    Name,
    Number,
    OneOrMore,
    PositiveDuration,
    Table,
    one_of,
)

_DAY_S = 86400
_KEYS_OF = {
    "odoo": ("url", "database", "api_key", "ca_file", "firm", "spread", "work_centres"),
    "folder": ("orders", "dates", "settle", "options"),
}
_NEEDED = {
    "odoo": {
        "url": 'add url = "https://odoo.example.com"',
        "api_key": "put the key into a file and name that as api_key_file, or set "
        "DUETIME_ERP__API_KEY",
    },
    "folder": {"orders": 'add orders = "exchange/orders.csv", the list that the ERP writes'},
}


class Erp(Table):
    secret = "api_key"

    kind: Annotated[Literal["odoo", "folder"], one_of("odoo", "folder")]
    every: Annotated[PositiveDuration, Field(le=_DAY_S)] = 300.0
    missing: Annotated[Literal["keep", "cancel"], one_of("keep", "cancel")] = "keep"
    write_back: bool = False
    timeout: Annotated[PositiveDuration, Field(le=3600)] = 60.0

    url: str | None = None
    database: str | None = None
    api_key: SecretStr | None = None
    ca_file: ExistingFile | None = None
    firm: bool = False  # Odoo's deadlines are promised already
    spread: Number = Field(default=0.3, ge=0, le=3)
    # The machines of a work centre, by its name in Odoo, where the names differ.
    work_centres: dict[Label, Annotated[tuple[Name, ...], OneOrMore, Field(min_length=1)]] = Field(
        default_factory=dict
    )

    orders: File | None = None
    dates: File | None = None
    settle: Annotated[Duration, Field(le=3600)] = 5.0
    options: dict[str, Any] = Field(default_factory=dict)  # those of `duetime import`

    @property
    def source(self) -> str:
        """What the link reads, for people."""
        return f"Odoo at {self.url}" if self.kind == "odoo" else str(self.orders)

    @property
    def dates_file(self) -> Path:
        """A path with no ending, such as "exchange/out", is a folder."""
        assert self.orders
        path = self.dates or (self.orders.parent if self.orders.suffix else self.orders)
        return path if self.dates and path.suffix else path / "dates.csv"

    @field_validator("url")
    @classmethod
    def _check_url(cls, url: str) -> str:
        """The value is never quoted, since a key may have been pasted into it."""
        try:
            parts = urlsplit(url)
            is_address = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_address = False
        if not is_address or re.search(r"[@?#\s]", url) or not url.isprintable():
            raise ValueError(
                'is not the address of a server; write "https://odoo.example.com", with no '
                "account and nothing after ? or #"
            )
        return url.rstrip("/").removesuffix("/odoo").removesuffix("/web")  # as a browser shows it

    @field_validator("database")
    @classmethod
    def _check_database(cls, name: str) -> str:
        if not re.fullmatch(r"[\w.-]+", name, re.ASCII):
            raise ValueError(f"{shown(name)} is not the name of an Odoo database; correct it")
        return name

    @field_validator("api_key")
    @classmethod
    def _check_key(cls, key: SecretStr) -> SecretStr:
        if not re.fullmatch(r"[!-~]+", text := key.get_secret_value().strip()):
            raise ValueError("holds a space or a character that no key has; copy it again")
        return SecretStr(text)

    @model_validator(mode="after")
    def _check_keys_of_its_kind(self) -> Self:
        other = "folder" if self.kind == "odoo" else "odoo"
        for key in filter(self.model_fields_set.__contains__, _KEYS_OF[other]):
            raise BadKey(key, f'is only for kind = "{other}"; leave it out')
        for key, fix in _NEEDED[self.kind].items():
            if getattr(self, key) is None:
                raise BadKey(key, f"is missing; {fix}")
        if self.orders and self.dates_file.resolve() == self.orders.resolve():
            raise BadKey("dates", "would overwrite the orders; name another file")
        return self
