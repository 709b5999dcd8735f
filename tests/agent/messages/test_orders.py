import json
from datetime import UTC, date
from hashlib import sha256

import pytest

from agent.messages.incoming import read_message
from agent.messages.orders import Line
from agent.messages.payload import BadMessage

FRIDAY = date(2026, 3, 13)


def batch(now=1.77e9, **fields):
    return read_message("batch", {"batch_id": "B", "product": "p", "jobs": 1} | fields, UTC, now)


def test_a_job_takes_the_batchs_terms_unless_it_gives_its_own():
    own = {"job_id": "b", "quantity": "7", "firm": "no", "customer": None, "wanted_at": 1.8e9}
    terms = {"quantity": 40, "wanted_at": "2026-03-13", "firm": 1, "customer": " Acme\xa0 Ltd\0"}
    assert batch(jobs=["a", own], **terms).lines() == [
        Line("a", "p", 40, FRIDAY, True, False, "Acme Ltd"),
        Line("b", "p", 7, 1.8e9, False, False, "Acme Ltd"),
    ]


@pytest.mark.parametrize(
    "day",
    [
        *("2026-03-13", " 13.3.2026 ", "3/13/2026", "2026/03/13", "20260313", 20260313),
        *("D#2026-03-13", "2026-03-13Z", "2026-03-13+01:00", "2026-W11-5"),
    ],
)
def test_a_bare_day_stays_a_day_however_it_is_spelt(day):
    assert batch(wanted_at=day).wanted_at == FRIDAY
    assert batch(wanted_at=day, now=1.9e9).digest() == batch(wanted_at="2026-03-13").digest()


def test_a_week_ends_on_its_sunday():
    assert batch(wanted_at="2026-W11").wanted_at == date(2026, 3, 15)


@pytest.mark.parametrize("quantity", [400, 400.0, "400", " 400 ", "400,00", "+400", "0400"])
def test_a_quantity_is_read_as_senders_write_it(quantity):
    assert batch(quantity=quantity).quantity == 400


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({"quantity": 0}, "quantity: 0 is not a number of pieces"),
        ({"quantity": 2.5}, "quantity: 2.5 is not a number of pieces"),
        ({"quantity": True}, "quantity: true is not a number of pieces"),
        ({"quantity": "1.000"}, "could have a decimal mark or a thousands separator"),
        ({"quantity": 10**8}, "quantity: 100,000,000 is over the limit"),
        ({"wanted_at": "3/4/2026"}, "could have the day or the month first"),
        ({"wanted_at": "2026-02-30"}, 'wanted_at: "2026-02-30" is not a day'),
        ({"wanted_at": "Friday"}, 'wanted_at: "Friday" is not a time; write a day as'),
        ({"firm": True}, 'wanted_at: missing for the firm job "B-1"'),
        ({"customer": ["a"]}, "is not text"),
        ({"customer": "x" * 201}, "is longer than 200 characters"),
        ({"jobs": ["a", {"job_id": "b", "rush": "very"}]}, 'in entry 2, rush: "very" is neither'),
    ],
)
def test_bad_terms_are_named(fields, error):
    with pytest.raises(BadMessage, match=error):
        batch(**fields)


def test_terms_at_their_defaults_leave_the_released_digest():
    released = sha256(json.dumps([[["B-1", "p"]], "given"]).encode()).hexdigest()
    assert batch(quantity=1, firm=False, rush="no", customer=" ").digest() == released
    assert batch(quantity=2).digest(terms=False) == released != batch(quantity=2).digest()


def test_a_quantity_alone_is_one_job():
    assert batch(jobs=None, quantity=400).lines() == [Line("B-1", "p", 400)]
    with pytest.raises(BadMessage, match="jobs: missing"):
        batch(jobs=None)


def test_a_term_under_another_name_is_ignored_aloud(shop):
    jobs = [{"job_id": "a", "dueDate": "2026-03-13"}]
    answer = shop.ask("lathe", "batch", batch_id="B", product="shaft", jobs=jobs, Qty=400, erp=7)
    assert [warning.split()[0] for warning in answer.quote.warnings] == ['"Qty"', '"dueDate"']
    assert not batch(qty=400, quantity=400).warnings
