import json
from typing import NamedTuple

import pytest

from agent.messages.incoming import Batch
from agent.messages.orders import Line
from storage import Entry
from storage.integrity.verify import verify
from storage.records import Changes, Event, Inputs, Job, RecordError, upgrades

STOP = Event("lathe", "down", "mqtt", None, None, None, 0, 0, None, None, None, "ok", "down")


@pytest.mark.parametrize(
    "stored",
    [
        {"new_job": []},
        {"new_jobs": [{"colour": "red"}]},
        {"batches": [{"colour": "red"}]},
        {"models": [{"colour": "red"}]},
        {"jobs": {"A-1": {"colour": "red"}}},
        {"machine": {"colour": "red"}},
    ],
)
def test_an_unknown_key_is_an_error(stored):
    with pytest.raises(RecordError, match="is not a field of"):
        Changes.read(json.dumps(stored))


def test_an_unknown_input_and_a_newer_format_are_errors():
    for stored, words in (({"next": {"colour": 1}}, "colour"), ({"format": 99}, "upgrade duetime")):
        with pytest.raises(RecordError, match=words):
            Inputs.read(stored)


def test_an_unknown_key_is_never_written(recorded_file):
    journal = recorded_file.claim("main")
    entry = Entry(STOP, Changes(machine={"colour": "red"}), Inputs(), [])
    with pytest.raises(RecordError, match="colour"), journal.transaction():
        journal.append([entry])


def test_an_entry_is_read_through_the_upgrades_since_it_was_written(monkeypatch):
    changes = Changes(new_jobs=[Job.of({"job_id": "A-1", "scraps": 0})], machine={"revision": 1})
    old = changes.json()
    assert Changes.read(old) == changes

    step = upgrades.Upgrade(changes=upgrades.rows_gain("new_jobs", scraps=7))
    monkeypatch.setattr(upgrades, "STEPS", [*upgrades.STEPS, step])
    assert Changes.read(old).new_jobs[0].scraps == 7
    assert Changes.read(changes.json()) == changes


def test_verify_names_an_entry_that_it_cannot_read(recorded_file, monkeypatch):
    step = upgrades.Upgrade(changes=upgrades.rows_gain("new_jobs", colour="red"))
    monkeypatch.setattr(upgrades, "STEPS", [*upgrades.STEPS, step])
    with recorded_file.read() as connection:
        assert 'cannot be read: "colour" is not a field of Job' in verify(connection).problem


def test_a_new_field_alters_a_batchs_digest_only_when_it_is_used(monkeypatch):
    class Later(NamedTuple):
        job_id: str
        product: str
        colour: str = "grey"
        stated = Line.stated

    batch = Batch(batch_id="B", product="shaft", jobs=1)
    digests = [batch.digest()]
    for order in (Later("B-1", "shaft"), Later("B-1", "shaft", "red")):
        monkeypatch.setattr(Batch, "lines", lambda _, order=order: [order])
        digests.append(batch.digest())
    assert digests[0] == digests[1] != digests[2]
