import json
from datetime import UTC
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from agent.messages.incoming import KINDS, Message
from agent.messages.outgoing import Reply
from agent.messages.timestamps import read_time, stamp
from agent.runtime.parsing import read_event
from agent.scheduling.events import Unreadable
from config import Settings
from config.topics import own_topics

SETTINGS = Settings.model_validate({"machines": {"lathe": {"timezone": "Europe/Berlin"}}})
NOW = 1719931800.0
DONE = '{"job_id": "Wälzer-1"}'


def event(kind, payload):
    payload = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
    return read_event(SETTINGS, "lathe", kind, payload, NOW)


def batch(**fields):
    return event("batch", {"batch_id": "B", "product": "shaft", "jobs": 1} | fields).content


@pytest.mark.parametrize(
    "payload",
    [
        DONE.encode() + b"\0",
        DONE.encode() + b"\r\n",
        DONE.encode() + b'\0\0ft over"}\xff',
        b"\x02" + DONE.encode() + b"\x03",
        *(
            DONE.encode(code)
            for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
        ),
        (DONE + "\0\0").encode("utf-16"),
        '{"job_id": "Wälzer-1  ", "spindle": {"rpm": NaN}, "at": "", "event_id": null}'.encode(),
    ],
)
def test_stray_bytes_and_unknown_fields_change_nothing_and_are_kept_for_audit(payload):
    read = event("completed", payload)
    assert (read.content.job_id, read.payload) == ("Wälzer-1", payload)


@pytest.mark.parametrize("space", "\xa0\u2007\u202f\u3000")
def test_any_kind_of_space_in_an_id_is_a_space(space):
    assert event("completed", {"job_id": f"WO{space}7{space}"}).content.job_id == "WO 7"


def test_numbers_may_come_as_text_and_ids_as_numbers():
    assert [len(batch(jobs=jobs).lines()) for jobs in ("12", 12.0, " 12 ")] == [12] * 3
    read = event("completed", {"job_id": 317, "scrapped": "TRUE"})
    assert (read.content.job_id, read.content.scrapped, read.ids) == ("317", True, {"job_id": 317})


@pytest.mark.parametrize(
    "jobs", ["31N", True, float("nan"), -1, 0, 2.5, "1.000", [], {}, 10**9, ["a", "a"], [{}], [[1]]]
)
def test_a_bad_number_of_jobs_is_rejected_by_name(jobs):
    assert batch(jobs=jobs).error.startswith("jobs: ")


@pytest.mark.parametrize(
    ("kind", "payload", "error"),
    [
        ("completed", b"", "payload: it is empty"),
        ("completed", b"done", 'payload: "done" is not JSON'),
        ("completed", b"[1]", "payload: [1] is not a JSON object"),
        ("completed", b"{}", "job_id: missing"),
        ("completed", {"job_id": "x" * 129}, "longer than 128 characters"),
        ("completed", {"job_id": "a\nb"}, 'job_id: "a\\nb" holds a control character'),
        ("completed", {"job_id": "a", "scrapped": "maybe"}, 'scrapped: "maybe" is neither'),
        ("completed", {"job_id": "a", "at": "noon"}, 'at: "noon" is not a time'),
        ("completed", {"job_id": "a", "at": "07/02/2024 10:00"}, "the day or the month first"),
        ("cancel", {}, "job_id: missing"),
        ("batch", {"jobs": 1}, "batch_id: missing"),
        ("batch", {"batch_id": 1, "jobs": 1, "sequence": "best"}, 'sequence: "best" is not known'),
        pytest.param("up", b" " * 2**20 + b"{}", "over the limit of 1,048,576", id="large"),
        pytest.param("up", b'{"a":' * 33 + b"1" + b"}" * 33, "more than 32 levels", id="deep"),
        pytest.param("up", b"[" * 500_000, "more than 32 levels", id="bottomless"),
    ],
)
def test_a_bad_message_is_told_its_fault(kind, payload, error):
    assert error in event(kind, payload).content.error


@pytest.mark.parametrize(
    "at",
    [
        *(1719931704, "1719931704", 1719931704000, 1719931704000000, 1719931704000000000),
        *("2024-07-02T14:48:24Z", "2024-07-02t14:48:24z", "2024-07-02 14:48:24 UTC"),
        *("2024-07-02T16:48:24+02:00", "2024-07-02T10:48:24-0400", "2024-07-02 16:48:24+02"),
        *("2024-07-02T16:48:24", "2024/07/02 16:48:24", "2.7.2024, 16:48:24"),
        *("20240702T144824Z", "20240702164824", "DT#2024-7-2-16:48:24", "2024-07-02 4:48:24 PM"),
        *("Tue, 02 Jul 2024 14:48:24 GMT", "/Date(1719931704000)/"),
        "2024-07-02T16:48:24+02:00[Europe/Berlin]",
    ],
)
def test_a_time_is_read_in_any_usual_spelling(at):
    assert stamp(event("up", {"at": at}).content.at) == "2024-07-02T14:48:24.000Z"


@pytest.mark.parametrize(
    "at",
    [
        "DTL#2024-07-02-16:48:24.927",
        "2024-07-02 16:48:24,927",
        "2024-07-02T14:48:24.9270001Z",
        1719931704.927,
        "1719931704,927",
    ],
)
def test_milliseconds_are_kept(at):
    assert stamp(event("up", {"at": at}).content.at) == "2024-07-02T14:48:24.927Z"


@pytest.mark.parametrize("utc", ["2026-10-25T00:30:00.000Z", "2026-10-25T01:30:00.000Z"])
def test_the_hour_that_occurs_twice_is_the_one_nearer_its_receipt(utc):
    received = read_time(utc, UTC, 0) + 5
    assert stamp(read_time("2026-10-25 02:30", ZoneInfo("Europe/Berlin"), received)) == utc


text = st.text(st.characters(codec=None, exclude_categories=[]))
times = st.from_regex(r"[0-9]{1,5}([-/.:, TZ+#][0-9]{0,4}){0,8}", fullmatch=True)
values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | text | times,
    lambda inner: st.lists(inner) | st.dictionaries(st.sampled_from(["job_id", "product"]), inner),
    max_leaves=5,
)
names = st.sampled_from(sorted({name for kind in KINDS.values() for name in kind.model_fields}))


@given(st.sampled_from(sorted(KINDS)), st.binary() | st.dictionaries(names, values))
def test_any_payload_is_read_or_refused_and_can_be_answered(kind, payload):
    read = event(kind, payload)
    assert isinstance(read.content, Message | Unreadable)
    error = getattr(read.content, "error", None)
    reply = Reply(status="rejected", event=kind, error=error, **read.ids)
    assert json.loads(reply.model_dump_json())["error"] == error


@given(times | text | st.floats() | st.integers())
def test_any_time_that_is_read_can_be_written_and_read_again(value):
    try:
        moment = read_time(value, ZoneInfo("Pacific/Kiritimati"), NOW)
    except ValueError as error:
        assert "write it as" in str(error)  # noqa: PT017
    else:
        assert read_time(stamp(moment), UTC, NOW) == pytest.approx(moment, abs=1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_no_signal_may_have_the_topic_of_a_message(kind):
    topic = f"duetime/lathe/{kind}"
    assert list(own_topics(topic, "duetime", ["lathe"], [])) == [topic]


def test_a_filter_for_any_prefix_may_end_like_a_planners_message():
    assert not list(own_topics("+/+/hold", "duetime", ["lathe"], []))
