"""An edge node whose payloads are made by Eclipse Tahu's encoder."""

import json
import subprocess

from tests.support.basics import need
from tests.support.npm import installed

_SCRIPT = """
const tahu = require("sparkplug-payload").get("spBv1.0");
const { org } = require("sparkplug-payload/lib/sparkplugPayloadProto");
const { Payload } = org.eclipse.tahu.protobuf;
require("readline").createInterface({ input: process.stdin }).on("line", (line) => {
  const { encode, untyped, decode } = JSON.parse(line);
  if (decode) return console.log(JSON.stringify(tahu.decodePayload(Buffer.from(decode, "hex"))));
  const payload = Payload.decode(tahu.encodePayload(encode));
  if (untyped) payload.metrics.forEach((metric) => delete metric.datatype);
  console.log(JSON.stringify(Buffer.from(Payload.encode(payload).finish()).toString("hex")));
});
"""
STATE, PARTS, JOB = 11, 12, 13  # aliases
_DECLARED = {STATE: ("Cnc/State", "String"), PARTS: ("Parts", "Int16"), JOB: ("Job", "String")}

STATE_SIGNAL = {
    "sparkplug": "plant/edge/lathe",
    "value": "Cnc/State",
    "started": ["ACTIVE"],
    "completed": ["READY"],
    "down": ["FAULT"],
}
PARTS_SIGNAL = {"sparkplug": "plant/edge/lathe", "value": "Parts", "counter": {"bits": 16}}


class Tahu:
    def __enter__(self):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        folder = installed("sparkplug-payload@1.0.3")
        self._node = subprocess.Popen([need("node"), "-e", _SCRIPT], cwd=folder, **pipes)
        return self

    def __exit__(self, *_):
        self._node.communicate()

    def encode(self, payload, *, untyped=False):
        return bytes.fromhex(self._ask(encode=payload, untyped=untyped))

    def decode(self, payload):
        return self._ask(decode=payload.hex())

    def _ask(self, **question):
        print(json.dumps(question), file=self._node.stdin, flush=True)
        return json.loads(self._node.stdout.readline())


class EdgeNode:
    """The node plant/edge with its device lathe. `publish(topic, payload)` takes its messages."""

    def __init__(self, tahu, publish, clock):
        self.tahu, self.publish, self.clock = tahu, publish, clock
        self.seq, self.session = 0, 0

    def birth(self, state="READY", parts=0, job=""):
        self.seq = 0
        self.send("NBIRTH", [self._session(self.session)], device=None)
        values = {STATE: state, PARTS: parts, JOB: job}
        metrics = [
            {"name": name, "alias": alias, "type": kind, "value": values[alias]}
            for alias, (name, kind) in _DECLARED.items()
        ]
        self.send("DBIRTH", metrics)

    def data(self, *changes, **more):
        """Each change is (alias, value), or with a time after them. As in 3.0: no name or type."""
        metrics = [
            {"alias": alias, "type": _DECLARED[alias][1], "value": value, **more}
            | ({"timestamp": round(at[0] * 1000)} if at else {})
            for alias, value, *at in changes
        ]
        self.send("DDATA", metrics, untyped=True)

    def death(self, session=None):
        metrics = [self._session(self.session if session is None else session)]
        self.publish("spBv1.0/plant/NDEATH/edge", self.tahu.encode({"metrics": metrics}))

    def send(self, kind, metrics, *, device="lathe", untyped=False):
        payload = {"timestamp": round(self.clock() * 1000), "seq": self.seq, "metrics": metrics}
        self.seq = (self.seq + 1) % 256
        topic = "/".join(filter(None, ["spBv1.0/plant", kind, "edge", device]))
        self.publish(topic, self.tahu.encode(payload, untyped=untyped))

    def _session(self, number):
        return {"name": "bdSeq", "type": "Int64", "value": number}
