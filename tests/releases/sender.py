"""Speaks to a release while it is recorded, and notes all that was said and answered."""

from datetime import UTC, datetime, timedelta

from tests.releases.release import PLANT, address, query
from tests.support.basics import wait_until


class Sender:
    def __init__(self, agent, controller, api):
        self.agent, self.controller, self.api = agent, controller, api
        self.url = f"sqlite:///{agent.folder / 'duetime.db'}"
        self.messages = []  # all that was sent, with the answers
        self.signals = []  # likewise, what controllers published
        self.imports = []  # and the order lists

    def send(self, machine, kind, status="ok", **fields):
        since = len(self.controller.messages)
        answer = self.controller.send(machine, kind, fields)
        assert answer["status"] == status, answer
        if kind == "batch" and status != "rejected":
            batch_id = str(fields["batch_id"])  # since an earlier quote may still be on its way
            answer = self.controller.expect(machine, "quote", since=since, batch_id=batch_id)
        return self._note("mqtt", machine, kind, fields, status, answer)

    def post(self, machine, kind, status="ok", **fields):
        response = self.api.post(address(machine, kind), json=fields)
        assert response.status_code == (422 if status == "rejected" else 200), response.text
        assert response.json().get("status", status) == status, response.text
        return self._note("http", machine, kind, fields, status, response.json())

    def tell(self, machine, kind, **fields):
        """By MQTT and HTTP in turn, under an id that is long enough to stay a repeat for good."""
        way = self.post if len(self.messages) % 2 else self.send
        return way(machine, kind, event_id=f"the-{len(self.messages)}th-of-this-shift", **fields)

    def replan(self, kind, job_id, **fields):
        return self.tell(PLANT, kind, job_id=job_id, **fields)

    def enter(self, file, rows):
        body = {"file": file, "rows": rows, "enter": True}
        response = self.api.post("/api/import", json=body)
        assert response.is_success, response.text
        self.imports.append({"payload": body, "answer": response.json()})

    def publish(self, topic, payload):
        self.signals.append(as_signal(topic, payload))
        self.controller.publish(topic, payload)

    def current(self, machine):
        return self.api.get(f"/api/machines/{machine}").json()

    def wait_for_release(self, machine):
        wait_until(lambda: self.current(machine)["state"] == "released", f"{machine}'s start")

    def wait_for(self, kind, machine="%"):
        sql = f"SELECT id FROM events WHERE kind = '{kind}' AND machine LIKE '{machine}'"
        wait_until(lambda: query(self.url, sql), f"a {kind} event")

    def _note(self, via, machine, kind, fields, status, answer):
        sent = {"via": via, "machine": machine, "kind": kind, "payload": fields}
        self.messages.append(sent | {"status": status, "answer": dict(answer)})
        return answer


def in_days(days):
    return (datetime.now(UTC) + timedelta(days)).isoformat(timespec="seconds")


def as_signal(topic, payload):
    return {"topic": topic, "hex": payload.hex()}
