"""MQTT clients set up from the settings, and connection failures put into words."""

import select
import socket
import ssl
import time
from collections.abc import Iterator, Sequence
from typing import Any

from paho.mqtt.client import Client, ConnectFlags, MQTTv311
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from config.connections import Mqtt

CONNECT_TIMEOUT_S = 5.0
KEEPALIVE_S = 15
_FILTERS_A_PACKET = 8  # AWS IoT Core hangs up on more


class BrokerError(ValueError):
    """The broker cannot be reached, or does not let us in."""


class NoAnswer(BrokerError):
    """The login was sent, so the broker may have acted on it."""


def new_client(mqtt: Mqtt, client_id: str = "", *, persistent: bool = False) -> Client:
    """A client that is not yet connected and never reconnects by itself.

    For a `persistent` one the broker keeps messages while it is away, and each message must be
    acknowledged with `ack`.
    """
    client = Client(
        CallbackAPIVersion.VERSION2,
        client_id,
        clean_session=not persistent,
        protocol=MQTTv311,
        reconnect_on_failure=False,
        manual_ack=persistent,
    )
    client.connect_timeout = CONNECT_TIMEOUT_S
    client.on_socket_open = _send_without_delay
    if mqtt.username:
        password = mqtt.password.get_secret_value() if mqtt.password else None
        client.username_pw_set(mqtt.username, password)
    if mqtt.tls:
        client.tls_set_context(_tls_context(mqtt))
    return client


def connect(client: Client, mqtt: Mqtt, keepalive: int = KEEPALIVE_S) -> bool:
    """Connect, and return whether the broker still had this client's session.

    Set `on_message` first, since a session's backlog follows at once; start the network loop after.
    """
    broker = f"the broker at {mqtt.address}"
    failure = BrokerError
    try:
        client.connect(mqtt.address.host, mqtt.address.port, keepalive)
        failure = NoAnswer
        flags, reason = _await_answer(client)
    except OSError as error:
        _close(client)
        raise failure(_explain(error, broker, mqtt)) from None
    if not reason.is_failure:
        return flags.session_present
    _close(client)
    if reason.getName() not in ("Not authorized", "Bad user name or password"):
        raise BrokerError(f"{broker} refused the connection ({reason}); see the broker's log")
    if mqtt.username:
        raise BrokerError(
            f'mqtt.username: {broker} refused "{mqtt.username}"; check the name and mqtt.password'
        )
    raise BrokerError(f"mqtt.username: {broker} wants a login; set it and mqtt.password_file")


def subscribe(client: Client, filters: Sequence[str], qos: int) -> dict[str, int | None]:
    """The QoS granted for each filter, or None if it was refused. It drives the network loop."""
    answers: dict[int, list[ReasonCode]] = {}
    client.on_subscribe = lambda _, __, packet, codes, ___: answers.update({packet: codes})
    asked = {client.subscribe([(each, qos) for each in few])[1]: few for few in _packets(filters)}
    while len(answers) < len(asked):
        # Only silence counts as no answer: a long backlog may come first.
        if not _stirs(client) or client.loop(0.1):
            raise BrokerError("the broker did not answer the subscription; see its log")
    return {
        topic: None if code.is_failure else code.value
        for packet, few in asked.items()
        for topic, code in zip(few, answers[packet or 0], strict=False)
    }


def unsubscribe(client: Client, filters: Sequence[str]) -> None:
    for few in _packets(filters):
        client.unsubscribe(few)


def _stirs(client: Client) -> bool:
    connection: Any = client.socket()
    if connection is None:
        return False
    if isinstance(connection, ssl.SSLSocket) and connection.pending():
        return True
    writing = [connection] if client.want_write() else []
    return any(select.select([connection], writing, [], CONNECT_TIMEOUT_S))


def _packets(filters: Sequence[str]) -> Iterator[list[str]]:
    for start in range(0, len(filters), _FILTERS_A_PACKET):
        yield list(filters[start : start + _FILTERS_A_PACKET])


def _send_without_delay(_client: Client, _userdata: object, connection: Any) -> None:
    # Nagle's algorithm would add some 40 ms to each leg of a round trip.
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def _tls_context(mqtt: Mqtt) -> ssl.SSLContext:
    field, path = ("ca_file", mqtt.ca_file) if mqtt.url else ("cert_file", mqtt.cert_file)
    try:
        if not mqtt.url and mqtt.cert_file:
            return _trusting_only(mqtt.cert_file.read_text(encoding="latin-1"))
        context = ssl.create_default_context(cafile=mqtt.ca_file)
        if mqtt.cert_file:
            field, path = "cert_file", mqtt.cert_file
            context.load_cert_chain(mqtt.cert_file, mqtt.key_file, password="")  # never prompt
    except (OSError, ValueError) as error:
        key = ", with its unencrypted key in mqtt.key_file" if field == "cert_file" else ""
        raise BrokerError(
            f'mqtt.{field}: "{path}" cannot be used ({error}); give a PEM certificate{key}'
        ) from None
    return context


def _trusting_only(chain: str) -> ssl.SSLContext:
    """For the built-in broker, whose certificate we hold but which seldom names loopback."""
    begin, end = "-----BEGIN CERTIFICATE-----", "-----END CERTIFICATE-----"
    first = chain.partition(begin)[2].partition(end)[0]
    context = ssl.create_default_context(cadata=begin + first + end)
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    context.check_hostname = False
    return context


def _await_answer(client: Client) -> tuple[ConnectFlags, ReasonCode]:
    answers = []
    callers_own: Any = client.on_connect

    def on_connect(*arguments: Any) -> None:
        answers.append((arguments[2], arguments[3]))
        if callers_own:
            callers_own(*arguments)

    client.on_connect = on_connect
    deadline = time.monotonic() + CONNECT_TIMEOUT_S
    try:
        while not answers:
            if time.monotonic() > deadline:
                raise TimeoutError
            if client.loop(0.1) != MQTTErrorCode.MQTT_ERR_SUCCESS and not answers:
                raise ConnectionResetError
    finally:
        client.on_connect = callers_own
    return answers[0]


def _close(client: Client) -> None:
    if client.socket():
        client.disconnect()


def _explain(error: OSError, broker: str, mqtt: Mqtt) -> str:
    field = "mqtt.url" if mqtt.url else "mqtt.listen"
    match error:
        case ssl.SSLCertVerificationError():
            cause = f"the certificate of {broker} is not trusted ({error.verify_message})"
            if not mqtt.url:
                return f"mqtt.cert_file: {cause}; renew it, and restart the agent"
            return (
                f"mqtt.ca_file: {cause}; give the certificate of the authority that signed it,"
                " and use a host name that it lists"
            )
        case ConnectionRefusedError():
            fix = "start it, or correct the address" if mqtt.url else "start `duetime run`"
            return f"{field}: {broker} is not running (connection refused); {fix}"
        case TimeoutError():
            return (
                f"{field}: {broker} did not answer in time; check the address, and any firewall"
                " on the way"
            )
        case socket.gaierror():
            return f'{field}: the host name "{mqtt.address.host}" is unknown; check its spelling'
        case ssl.SSLError() | ConnectionError():
            fix = (
                "check that this port speaks TLS, and whether it wants a client certificate"
                " (mqtt.cert_file and mqtt.key_file)"
                if mqtt.tls
                else "check that this port speaks MQTT, and write mqtts:// if it wants TLS"
            )
            return f"{field}: {broker} hung up before the login; {fix}"
    return f"{field}: {broker} cannot be reached ({error.strerror}); check the network"
