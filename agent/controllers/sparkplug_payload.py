"""Sparkplug B's protobuf payload: the fields needed here, by the specification's numbers."""

from typing import Any

from google.protobuf.descriptor_pb2 import FieldDescriptorProto, FileDescriptorProto
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message import DecodeError
from google.protobuf.message_factory import GetMessageClass

from agent.messages.payload import BadMessage

MAX_BYTES = 8 * 2**20  # a birth lists every metric of its source

# Text is declared as bytes, so that one badly encoded string cannot spoil a whole message.
_MESSAGES = {
    "Payload": {
        "timestamp": (1, "uint64"),
        "metrics": (2, "Metric[]"),
        "seq": (3, "uint64"),
        "uuid": (4, "bytes"),
    },
    "Metric": {
        "name": (1, "bytes"),
        "alias": (2, "uint64"),
        "timestamp": (3, "uint64"),
        "datatype": (4, "uint32"),
        "is_historical": (5, "bool"),
        "is_null": (7, "bool"),
        "properties": (9, "PropertySet"),
        "int_value": (10, "uint32"),
        "long_value": (11, "uint64"),
        "float_value": (12, "float"),
        "double_value": (13, "double"),
        "boolean_value": (14, "bool"),
        "string_value": (15, "bytes"),
    },
    "PropertySet": {"keys": (1, "bytes[]"), "values": (2, "PropertyValue[]")},
    "PropertyValue": {"int_value": (3, "uint32")},
}
_VALUES = [name for name in _MESSAGES["Metric"] if name.endswith("_value")]
_SIGNED_BITS = {1: 8, 2: 16, 3: 32, 4: 64}  # by data type; all travel as unsigned numbers
_BOOLEAN = 11
_GOOD_QUALITY = range(192, 256)


def _payload_class() -> Any:
    file = FileDescriptorProto(name="sparkplug_b.proto", syntax="proto2")
    for message_name, fields in _MESSAGES.items():
        message = file.message_type.add(name=message_name)
        for name, (number, declared) in fields.items():
            kind = declared.removesuffix("[]")
            field = message.field.add(name=name, number=number)
            field.label = field.LABEL_OPTIONAL if kind == declared else field.LABEL_REPEATED
            if kind in _MESSAGES:
                field.type, field.type_name = field.TYPE_MESSAGE, f".{kind}"
            else:
                field.type = FieldDescriptorProto.Type.Value(f"TYPE_{kind.upper()}")
    pool = DescriptorPool()
    pool.Add(file)
    return GetMessageClass(pool.FindMessageTypeByName("Payload"))


_Payload = _payload_class()


def decode(payload: bytes) -> Any:
    if len(payload) > MAX_BYTES:
        raise BadMessage(
            f"payload: {len(payload):,} bytes is over the limit of {MAX_BYTES:,}; "
            "give the machine's metrics a device of their own"
        )
    try:
        message = _Payload.FromString(payload)
    except DecodeError:
        raise BadMessage(
            "payload: it is not Sparkplug B; for JSON or text, set `topic` instead of `sparkplug`"
        ) from None
    if message.uuid == b"SPBV1.0_COMPRESSED":
        raise BadMessage("payload: it is compressed; turn compression off in the edge node")
    return message


def text(raw: bytes) -> str:
    return raw.decode(errors="replace")


def value_of(metric: Any, declared_type: int) -> str | float | bool | None:
    """None if the metric is null, of bad quality, or no scalar. Only a birth must give the type."""
    field = next(filter(metric.HasField, _VALUES), None)
    if field is None or metric.is_null:
        return None
    properties = dict(zip(metric.properties.keys, metric.properties.values, strict=False))
    if b"Quality" in properties and properties[b"Quality"].int_value not in _GOOD_QUALITY:
        return None
    value: bytes | float = getattr(metric, field)
    if isinstance(value, bytes):
        return text(value)
    if type(value) is int and (bits := _SIGNED_BITS.get(metric.datatype or declared_type)):
        half = 1 << (bits - 1)
        return (value + half) % (2 * half) - half
    return value


def rebirth_request(now: float) -> bytes:
    moment = round(now * 1000)
    message = _Payload(timestamp=moment)
    message.metrics.add(
        name=b"Node Control/Rebirth", timestamp=moment, datatype=_BOOLEAN, boolean_value=True
    )
    return bytes(message.SerializeToString())
