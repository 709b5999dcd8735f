import json

from storage import Database, alerts
from storage.integrity.verify import verify
from storage.records import Entry, Letter


def raise_alert(database, message):
    texts = dict.fromkeys(["actor", "topic", "payload", "event_id", "batch_id", "job_id"])
    event = {"machine": "lathe", "kind": "notice", "source": "agent", "status": "ok", **texts}
    sent = json.dumps({"kind": "no_job", "job_id": None, "message": message}).encode()
    letter = Letter("lathe", "alert", "duetime/lathe/alert", sent)
    journal = database.claim("side")
    with journal.transaction():
        journal.resume([])
        journal.append(
            [Entry(event | {"at": 5, "recorded_at": 5, "summary": ""}, {}, {}, [letter])]
        )
    journal.close()


def test_seen_alerts_stay_seen_and_leave_the_record_whole(recorded, database_url):
    for message in ("first", "second", "a controller's \0"):
        raise_alert(recorded, message)
    alerts.mark_seen(recorded, range(2, 3), "pia", 10)
    alerts.mark_seen(recorded, range(3), "paul", 20)
    recorded.close()

    with Database(database_url).open() as database, database.read() as connection:
        [waiting], total = alerts.unseen(connection, 10)
        assert (waiting.message, waiting.raised_at, total) == ("a controller's \ufffd", 5, 1)
        assert [(a.message, a.seen_by, a.seen_at) for a in alerts.seen(connection, 10)] == [
            ("second", "pia", 10),
            ("first", "paul", 20),
        ]
        assert verify(connection).problem is None
