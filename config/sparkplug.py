"""The topics of Sparkplug B."""

from typing import NamedTuple, Self

NAMESPACE = "spBv1.0"
REPORTS = ("BIRTH", "DATA", "DEATH")
HOST_STATES = (f"{NAMESPACE}/STATE/+", "STATE/+")  # versions 3 and 2: a node may wait for its host


class NodeOrDevice(NamedTuple):
    """An edge node, or one of its devices."""

    group: str
    node: str
    device: str = ""

    @classmethod
    def named(cls, name: str) -> Self:
        """From a signal's "group/node" or "group/node/device"."""
        return cls(*name.split("/"))

    @property
    def edge_node(self) -> Self:
        return self._replace(device="")

    def topic(self, kind: str) -> str:
        """Its own, for "BIRTH", "DATA", "DEATH" or "CMD"."""
        if self.device:
            return f"{NAMESPACE}/{self.group}/D{kind}/{self.node}/{self.device}"
        return f"{NAMESPACE}/{self.group}/N{kind}/{self.node}"

    def filter(self, kind: str = "+") -> str:
        """For its edge node and all of that node's devices."""
        return f"{NAMESPACE}/{self.group}/{kind}/{self.node}/#"
