from hypothesis import given
from hypothesis import strategies as st

from agent.scheduling.shop import Job, queue


def job(job_id, position, state="waiting"):
    return Job.of({"job_id": job_id, "position": position, "state": state})


def test_a_running_job_is_first_and_goes_back_to_its_place():
    jobs = queue.in_order(job(name, place) for place, name in enumerate("ABC"))
    jobs = queue.with_jobs(jobs, [job("C", 2, "running")])
    assert list(jobs) == ["C", "A", "B"]
    assert list(queue.with_jobs(jobs, [job("C", 2)])) == ["A", "B", "C"]
    assert list(queue.with_jobs(jobs, [job("A", 0, "cancelled")])) == ["C", "B"]


@given(st.lists(st.tuples(st.integers(0, 40), st.integers(1, 6)), max_size=15), st.integers(0, 3))
def test_new_jobs_stand_wherever_they_are_put(insertions, running):
    jobs = queue.in_order(
        job(f"old{k}", k, "running" if k == running else "waiting") for k in (1, 2, 3)
    )
    expected = list(jobs)
    for batch, (place, number) in enumerate(insertions):
        behind = min(max(place, bool(running)), len(jobs))
        new = [job(f"{9 - batch}-{k}", 0) for k in range(number)]
        listed = list(jobs.values())
        listed[behind:behind] = new
        jobs = queue.with_jobs(jobs, queue.numbered(listed, {it.job_id for it in new}).values())
        expected[behind:behind] = [each.job_id for each in new]
        assert list(jobs) == list(queue.in_order(reversed(jobs.values()))) == expected
