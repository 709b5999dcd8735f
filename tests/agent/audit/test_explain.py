import pytest
from sqlalchemy import insert, select

from agent.audit.explain import UnknownJob, explain
from agent.wording import span
from storage.tables import jobs
from tests.support.lathe import MINUTE, Shop


def words(explanation):
    return {section.heading: " ".join(section.lines) for section in explanation.sections}


def told(shop, job):
    with shop.database.read() as connection:
        return " ".join(words(explain(connection, shop.settings, job)).values())


def test_a_date_is_explained_by_the_model_and_the_prices(connection, shift):
    text = words(explain(connection, shift.settings, "A-1"))["Why this due date"]
    assert "2026-03-02 09:00:00 CET as job 1 of 5 in batch A, on an empty machine" in text
    assert "10min 00s, give or take 3min 00s (model 1, from the settings)" in text
    assert "early costs 1, and each hour late costs 5" in text
    assert "balance at 83%" in text
    assert "This date is within that" in text
    assert "earlier and less safe" in told(shift, "A-5")


def test_a_wait_is_explained_by_the_lead_time_and_the_gaps(connection, shift):
    job, following = shift.job("A-2"), shift.job("A-3")
    explanation = explain(connection, shift.settings, "A-2")
    text = words(explanation)["Why this start"]
    assert f"start it {span(job.planned_lead_s)} of working time before its date" in text
    assert "On its own it would need about 12min 50s" in text
    assert f"3 jobs behind it, with gaps of {span(following.due_at - job.due_at)}" in text
    assert f"waits {span(job.start_at - shift.job('A-1').completed_at)} on purpose" in text
    assert explanation.gaps_s[0] == pytest.approx(following.due_at - job.due_at, abs=0.002)


def test_every_replan_is_told_with_its_cause(connection, shift):
    plans = [
        (job["start_at"], job["planned_lead_s"])
        for known in shift.known.values()
        for job in known
        if job["job_id"] == "A-4"
    ]
    explanation = explain(connection, shift.settings, "A-4")
    assert len(explanation.replans) >= len(set(plans)) - 1 >= 2
    assert words(explanation)["What happened"].count("Replanned:") == len(explanation.replans)
    assert explanation.replans[-1].planned_lead_s == plans[-1][1]
    assert any("cancelled A-5" in replan.cause for replan in explanation.replans)


@pytest.mark.parametrize(
    ("job", "phrase"),
    [
        ("A-1", '"completed" message was ignored as a repeat'),
        ("A-2", "late. It took 25min 00s of work. That time is kept out of learning."),
        ("A-3", "scrapped 1 time"),
        ("A-4", "no time to spare"),
        ("A-5", "It was cancelled."),
        ("machine", "on purpose"),
        ("50%_", "or as soon after as the machine is free"),
        ("Größe", "None yet: it is waiting."),
    ],
)
def test_each_fate_is_put_in_words(shift, job, phrase):
    assert phrase in told(shift, job)


def test_editing_a_product_does_not_rewrite_the_reasons(tmp_path):
    shop = Shop(tmp_path, min_on_time=0.95)
    shop.quote(2)
    shop.run("B-1", 10 * MINUTE)
    before = told(shop, "B-1")
    shop.restart(holding_cost=7, processing={"distribution": "constant", "value": "4min"})

    assert told(shop, "B-1") == before
    assert "at least 95% on time. To reach that, an hour late was counted as 19" in before
    assert "revised after the quote. One shaft was expected to take 4min 00s" in told(shop, "B-2")


def test_a_wait_for_the_next_shift_is_not_called_a_choice(tmp_path):
    hours = {"timezone": "UTC", "hours": {"mon-fri": ["09:00-17:00"]}}
    shop = Shop(tmp_path, calendar=hours)
    shop.quote(1)
    assert "the next working moment, 2026-03-02 09:00:00 UTC" in told(shop, "B-1")


def test_an_unknown_or_ambiguous_job_is_refused(connection, shift):
    for job in ("nowhere", ""):
        with pytest.raises(UnknownJob, match="is not a job"):
            explain(connection, shift.settings, job)
    with pytest.raises(UnknownJob, match='is a batch; name one of its jobs, such as "A-1"'):
        explain(connection, shift.settings, "A")

    twin = connection.execute(select(jobs).filter_by(job_id="A-1")).mappings().one()
    connection.execute(insert(jobs), {**twin, "id": 999, "machine": "mill"})  # never committed
    with pytest.raises(UnknownJob, match=r"\(lathe, mill\); name one with --machine"):
        explain(connection, shift.settings, "A-1")
    assert explain(connection, shift.settings, "A-1", "lathe").job.machine == "lathe"
    with pytest.raises(ValueError, match="run `duetime verify`"):
        explain(connection, shift.settings, "A-1", "mill")
