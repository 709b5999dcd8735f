"""Long solves, forgetful brokers and restored backups, on real brokers."""

import shutil
import socket
import threading
from contextlib import suppress

import psutil

from config.connections import Mqtt
from tests.support.basics import free_port, wait_until
from tests.support.controller import Controller
from tests.support.quick import order, quick_shop
from tests.support.servers import Mosquitto

PUBLISH, PUBACK = 3, 4


class Tap:
    """Passes connections on to a broker, noting the packet ids of deliveries and their acks."""

    def __init__(self, port):
        self.delivered, self.acknowledged = [], []
        self.port, self._server = (own := free_port()), socket.create_server(("127.0.0.1", own))
        threading.Thread(target=self._accept, args=[port], daemon=True).start()

    def close(self):
        self._server.close()

    def _accept(self, port):
        with suppress(OSError):
            while client := self._server.accept()[0]:
                broker = socket.create_connection(("127.0.0.1", port))
                for ends in ((broker, client, PUBLISH), (client, broker, PUBACK)):
                    threading.Thread(target=self._pass_on, args=ends, daemon=True).start()

    def _pass_on(self, source, target, watched):
        with suppress(OSError, IndexError), source.makefile("rb") as stream, target:
            while header := stream.read(1):
                size = b""
                while not size or size[-1] & 128:
                    size += bytes([stream.read(1)[0]])
                body = stream.read(sum((byte & 127) << 7 * k for k, byte in enumerate(size)))
                if header[0] >> 4 == watched == PUBACK:
                    self.acknowledged.append(body[:2])
                elif header[0] >> 4 == watched and header[0] & 6:
                    self.delivered.append(body[2 + int.from_bytes(body[:2]) :][:2])
                target.sendall(header + size + body)


def test_during_a_long_solve_acks_are_in_order_and_another_machine_is_served(tmp_path, new_agent):
    with Mosquitto(tmp_path / "narrow", extra="max_inflight_messages 5") as broker:
        tap = Tap(broker.port)
        shop = quick_shop(600, ["lathe", "mill"])
        agent = new_agent(shop | {"mqtt": {"url": f"mqtt://127.0.0.1:{tap.port}"}})
        controller = Controller(Mqtt.model_validate(broker.mqtt))
        agent.start()
        tap.delivered.clear()
        order(controller, 12, machine="mill")
        children = psutil.Process(agent.process.pid).children()
        [solver] = (each for each in children if "spawn_main" in " ".join(each.cmdline()))
        solver.suspend()
        controller.post("lathe", "batch", {"batch_id": "L", "product": "shaft", "jobs": 12})
        for number in range(1, 11):
            controller.post("lathe", "completed", {"job_id": f"L-{number}"})
            reply = controller.send("mill", "completed", {"job_id": f"B-{number}"})
            assert reply["status"] == "ok"
        wait_until(lambda: tap.acknowledged[-len(tap.delivered) :] == tap.delivered)
        assert controller.heard("lathe", "reply") == []

        agent.kill()
        solver.kill()
        agent.start()
        controller.expect("lathe", "next", job_id="L-11")
        controller.close()
        tap.close()


def test_a_broker_that_forgot_the_session_is_reported(mosquitto, plant):
    agent, controller = plant()
    assert agent.stop() == 0
    assert controller.heard("lathe", "alert") == []
    mosquitto.stop()
    for saved in mosquitto.folder.glob("**/*.db"):
        saved.unlink()
    mosquitto.start()
    controller.subscribe("duetime/#")
    agent.start()
    assert (
        "may have been missed"
        in controller.expect("lathe", "alert", kind="session_lost")["message"]
    )


def test_a_restored_backup_has_no_part_made_twice(broker, plant):
    agent, controller = plant(quick_shop(0.01))
    order(controller, 4)
    assert agent.cli("backup", "last-night.db").returncode == 0
    for job_id in ("B-1", "B-2"):
        controller.send("lathe", "completed", {"job_id": job_id})
    revision = controller.expect("lathe", "next", job_id="B-3", state="released")["revision"]
    assert agent.stop() == 0
    shutil.copy(agent.folder / "last-night.db", agent.folder / "duetime.db")

    since = len(controller.messages)
    agent.start()
    controller.expect("lathe", "alert", kind="database_behind")
    for job_id in ("B-1", "B-2"):
        assert controller.send("lathe", "completed", {"job_id": job_id})["status"] == "ok"
    assert controller.expect("lathe", "start", since=since)["job_id"] == "B-3"
    assert (
        min(each["revision"] for each in controller.heard("lathe", "next", since=since)) > revision
    )
