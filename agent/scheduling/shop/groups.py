"""The machines that have to be planned together, because open orders link them."""

from collections.abc import Container, Iterable, Mapping
from typing import NamedTuple

from agent.scheduling.shop.machine import Machine
from storage.records import Job


class Row(NamedTuple):
    """An operation, and the machine on which it is listed."""

    machine: str
    job: Job


def group_of(cell: Mapping[str, Machine], names: Iterable[str]) -> list[str]:
    """These machines, and all that open orders link them to, in the order of their names."""
    return connected(names, [it.links for it in cell.values() if it.links], cell)


def connected(
    names: Iterable[str], links: Iterable[frozenset[str]], known: Container[str]
) -> list[str]:
    """The `known` machines that can be reached from these by way of the links."""
    found, rest = set(names), set(links)
    while touching := {link for link in rest if not found.isdisjoint(link)}:
        found, rest = found.union(*touching), rest - touching
    return sorted(name for name in found if name in known)


def stands_alone(group: Mapping[str, Machine]) -> bool:
    """Whether this is the exact solver's case: one machine that runs undated jobs in turn."""
    return not any(machine.links for machine in group.values())
