"""Typed settings, and the calendars and durations they are written in."""

from config import _released  # noqa: F401
from config.calendar import Calendar, CalendarError
from config.connections import Address, Token
from config.durations import parse_duration
from config.errors import SettingsError
from config.loading import load_settings
from config.machines import Counter, Machine, Signal, StartSignal
from config.people import Person
from config.products import Product
from config.routes import Step, operation_key
from config.settings import Settings

__all__ = [
    "Address",
    "Calendar",
    "CalendarError",
    "Counter",
    "Machine",
    "Person",
    "Product",
    "Settings",
    "SettingsError",
    "Signal",
    "StartSignal",
    "Step",
    "Token",
    "load_settings",
    "operation_key",
    "parse_duration",
]
