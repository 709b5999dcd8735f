"""The running agent: its decisions, its connections to the shop, and what people use it through."""

from agent import _released  # noqa: F401
