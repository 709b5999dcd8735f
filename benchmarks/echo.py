"""The floor: a bare paho client that makes one synced SQLite commit, replies and acknowledges."""

import socket
import sqlite3
import sys

from paho.mqtt.client import CallbackAPIVersion, Client


def main(port: str, file: str, more: str = "0") -> None:
    """It publishes so many `more` messages with each answer."""
    database = sqlite3.connect(file)
    database.execute("PRAGMA journal_mode = WAL")
    database.execute("PRAGMA synchronous = FULL")
    database.execute("CREATE TABLE IF NOT EXISTS events (payload BLOB)")

    def on_message(client, _, message):
        with database:
            database.execute("INSERT INTO events VALUES (?)", [message.payload])
        client.publish(message.topic.replace("completed", "next"), message.payload, qos=1)
        for _ in range(int(more)):
            client.publish(message.topic.replace("completed", "other"), message.payload, qos=1)
        client.ack(message.mid, 1)

    client = Client(CallbackAPIVersion.VERSION2, manual_ack=True)
    client.max_inflight_messages_set(0)
    client.on_socket_open = lambda _, __, s: s.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.on_message = on_message
    client.on_subscribe = lambda *_: print("ready", flush=True)
    client.connect("127.0.0.1", int(port))
    client.subscribe("echo/+/completed", qos=1)
    client.loop_forever()


if __name__ == "__main__":
    main(*sys.argv[1:])
