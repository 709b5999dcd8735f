"""Where the agent meets the world: broker, database, web server and log."""

import re
from ipaddress import ip_address
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import (
    Field,
    PlainSerializer,
    PlainValidator,
    SecretStr,
    ValidationInfo,
    field_validator,
    model_validator,
)

from config.backups import Backups
from config.errors import BadKey, shown
from config.topics import Prefix
from config.values import ExistingFile, File, Label, Name, OneOrMore, Table, folder_of, one_of

_HOST_PORT = re.compile(r"(?:\[(?P<v6>[\da-fA-F:.]+)\]|(?P<host>[\w.-]+))(?::(?P<port>\d{1,5}))?")
_MQTT_PORTS = {"mqtt": 1883, "mqtts": 8883}
_LOOPBACK_OF = {"0.0.0.0": "127.0.0.1", "::": "::1"}


class Address(NamedTuple):
    host: str
    port: int

    @property
    def is_loopback(self) -> bool:
        try:
            return ip_address(self.host).is_loopback
        except ValueError:
            return self.host.lower() == "localhost"

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def _address(text: str, default_port: int | None = None) -> Address | None:
    if not (parts := _HOST_PORT.fullmatch(text)):
        return None
    port = int(parts["port"]) if parts["port"] else default_port
    return None if port is None or port > 65_535 else Address(parts["v6"] or parts["host"], port)


def _listen_address(value: object) -> Address:
    if address := _address(str(value)):
        return address
    raise ValueError(
        f'{_without_account(value)} is not an address; write "127.0.0.1:8080": '
        "a host, and a port up to 65535"
    )


def _broker_address(url: str) -> Address | None:
    scheme, _, place = url.partition("://")
    return _address(place.removesuffix("/"), _MQTT_PORTS[scheme]) if scheme in _MQTT_PORTS else None


def _without_account(value: object) -> str:
    return "the value" if {"@", "?"} & set(str(value)) else shown(value)


def sqlite_url(file: Path) -> str:
    return f"sqlite:///{_escaped(file)}"


def _escaped(path: Path) -> Path:
    """In a database's URL, "?" begins the options, and "%20" stands for a space."""
    return Path(str(path).replace("%", "%25").replace("?", "%3F"))


Listen = Annotated[Address, PlainValidator(_listen_address), PlainSerializer(str)]


class Gateway(Table):
    """One account of the built-in broker that speaks for several machines."""

    secret = "password"

    machines: Annotated[tuple[Name, ...], OneOrMore] = ()
    plant: bool = False  # it may send to the plant as a whole, as a planner's system does
    password: SecretStr


class Mqtt(Table):
    """The plant's broker at `url`, or else the built-in one on `listen`."""

    secret = "password"

    url: str | None = None
    listen: Listen = Address("127.0.0.1", 1883)
    prefix: Prefix = "duetime"
    username: Label | None = None
    password: SecretStr | None = None
    ca_file: ExistingFile | None = None
    cert_file: ExistingFile | None = None
    key_file: ExistingFile | None = None
    gateways: dict[Name, Gateway] = Field(default_factory=dict)

    @property
    def address(self) -> Address:
        """Where to connect."""
        host, port = (self.url and _broker_address(self.url)) or self.listen
        return Address(_LOOPBACK_OF.get(host, host), port)

    @property
    def tls(self) -> bool:
        return self.url.startswith("mqtts://") if self.url else self.cert_file is not None

    @field_validator("url")
    @classmethod
    def _check_url(cls, url: str | None) -> str | None:
        if url and "@" in url:
            raise ValueError(
                "holds an account, which would show in logs; move it to mqtt.username and "
                "mqtt.password (or mqtt.password_file)"
            )
        if url is not None and not _broker_address(url):
            raise ValueError(
                f'{_without_account(url)} is not a broker\'s address; write "mqtt://host:1883", '
                'or "mqtts://host:8883" for TLS'
            )
        return url

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.password and not self.username:
            raise BadKey("username", "is missing; a password needs a user name")
        if self.gateways and self.url:
            raise BadKey("gateways", "are for the built-in broker; make the account on your own")
        if self.key_file and not self.cert_file:
            raise BadKey("cert_file", "is missing; key_file needs its certificate")
        if self.cert_file and not self.key_file and not self.url:
            raise BadKey("key_file", "is missing; the built-in broker needs its certificate's key")
        if (self.ca_file or self.cert_file) and not self.tls:
            fix = 'begin the url with "mqtts://"' if self.url else "add cert_file and key_file"
            raise BadKey("ca_file" if self.ca_file else "cert_file", f"needs TLS; {fix}")
        return self


class Storage(Table):
    secret = "url"

    url: SecretStr = Field(default=SecretStr("sqlite:///duetime.db"), validate_default=True)
    backups: Backups | None = None
    state_folder: File | None = None  # for what the agent keeps outside the database

    @field_validator("url")
    @classmethod
    def _locate(cls, url: SecretStr, info: ValidationInfo) -> SecretStr:
        scheme, separator, place = url.get_secret_value().partition("://")
        database = scheme.partition("+")[0]
        if separator and database in ("postgres", "postgresql"):
            return SecretStr(f"postgresql{scheme.removeprefix(database)}://{place}")
        if database != "sqlite" or not place.startswith("/") or place == "/":
            raise ValueError(
                'is not a database\'s address; write "sqlite:///duetime.db" or '
                '"postgresql://user@host/database"'
            )
        if place == "/:memory:":
            return url
        folder = _escaped(folder_of(info))  # what the user wrote is part of a URL already
        return SecretStr(f"{scheme}:///{folder / Path(place[1:]).expanduser()}")

    @model_validator(mode="after")
    def _check_backups(self) -> Self:
        if self.backups and not self.url.get_secret_value().startswith("sqlite"):
            raise BadKey("backups", "are for SQLite; leave them out, and use pg_dump")
        return self


class Token(Table):
    secret = "token"

    role: Annotated[
        Literal["viewer", "operator", "planner"], one_of("viewer", "operator", "planner")
    ]
    token: SecretStr


class Http(Table):
    listen: Listen = Address("127.0.0.1", 8080)
    hosts: Annotated[tuple[Label, ...], OneOrMore] = ()
    tokens: dict[Label, Token] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check_tokens_differ(self) -> Self:
        holders: dict[SecretStr, str] = {}
        for name, entry in self.tokens.items():
            if (first := holders.setdefault(entry.token, name)) != name:
                raise BadKey(
                    ("tokens", name, "token"),
                    f"is the same as that of {shown(first)}; give each its own, "
                    "so that the record can tell who acted",
                )
        return self


class Log(Table):
    format: Annotated[Literal["text", "json"], one_of("text", "json")] = "text"
    level: Annotated[str, one_of("DEBUG", "INFO", "WARNING", "ERROR")] = "INFO"
