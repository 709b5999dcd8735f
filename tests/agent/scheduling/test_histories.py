"""What must hold after any history of events, however muddled."""

import tempfile
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

import solver
from agent.messages.outgoing import Next, Start
from agent.scheduling.problem import queue_problem
from agent.scheduling.shop import FINISHED
from tests.support.lathe import HOUR, MINUTE, Shop, moment

HOURS = {"timezone": "Europe/Berlin", "hours": {"mon-fri": ["09:00-09:40", "10:00-12:00"]}}
ago = st.sampled_from([None, None, 0, 5 * MINUTE, 2 * HOUR, 2e9])


class Histories(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        self.shop = Shop(Path(self.folder.name), calendar=HOURS)
        self.promised, self.finished, self.accepted = {}, {}, []
        self.checked = self.revision = 0

    def teardown(self):
        self.shop.database.close()
        self.folder.cleanup()

    def send(self, kind, seconds_ago=None, **fields):
        at = None if seconds_ago is None else self.shop.now - seconds_ago
        fields |= {"at": at, "event_id": f"{len(self.accepted)}th"}
        answer = self.shop.send(kind, **fields)
        if answer.reply.status == "ok":
            self.accepted.append((kind, fields))
        return answer

    @rule(jobs=st.integers(1, 3))
    def order(self, jobs):
        answer = self.send("batch", batch_id=f"B{len(self.promised)}", product="shaft", jobs=jobs)
        self.promised |= {job.job_id: moment(job.due_at) for job in answer.quote.jobs}

    @precondition(lambda self: self.promised)
    @rule(kind=st.sampled_from(["started", "completed", "cancel"]), ago=ago, data=st.data())
    def report(self, kind, ago, data):
        job_id = data.draw(st.sampled_from([None, *self.shop.machine.queue, *self.promised]))
        self.send(kind, ago, job_id=job_id, scrapped=data.draw(st.integers(0, 3)) == 3)

    @rule(kind=st.sampled_from(["down", "up"]), ago=ago, lasts=st.sampled_from([None, MINUTE]))
    def stop_or_resume(self, kind, ago, lasts):
        self.send(kind, ago, until=lasts and self.shop.now + lasts)

    @rule(seconds=st.sampled_from([1, 4 * MINUTE, 15 * MINUTE, 5 * HOUR]))
    def wait(self, seconds):
        self.shop.wait(seconds)

    @precondition(lambda self: self.accepted)
    @rule(data=st.data())
    def resend(self, data):
        kind, fields = data.draw(st.sampled_from(self.accepted))
        before = self.shop.machine
        assert self.shop.send(kind, **fields).reply.status == "duplicate"
        assert self.shop.machine == before

    @rule()
    def restart(self):
        self.shop.restart(calendar=HOURS)

    @invariant()
    def the_database_holds_the_whole_state(self):
        stored = self.shop.stored()
        assert stored == self.shop.machine
        assert list(stored.queue) == list(self.shop.machine.queue)

    @invariant()
    def dates_stay_and_finished_jobs_stay_finished(self):
        for job_id, due_at in self.promised.items():
            job = self.shop.job(job_id)
            assert job.due_at == due_at
            assert (job.state in FINISHED) != (job_id in self.shop.machine.queue)
            if job.state in FINISHED or job_id in self.finished:
                end = job.state, job.completed_at
                assert self.finished.setdefault(job_id, end) == end
            assert job.duration_s is None or job.duration_s > 0

    @invariant()
    def only_the_first_job_is_under_way(self):
        assert {job.state for job in list(self.shop.machine.queue.values())[1:]} <= {"waiting"}

    @invariant()
    def signals_are_never_early_stale_or_out_of_hours(self):
        for at, message in self.shop.published[self.checked :]:
            if isinstance(message, Start):
                assert moment(message.start_at) <= at
                assert message.job_id == self.shop.machine.job_id
                assert self.shop.settings.calendar_of("lathe").is_open(at)
                assert not self.shop.machine.is_down
            elif isinstance(message, Next):
                assert message.revision > self.revision
                self.revision, self.last_next = message.revision, message
        self.checked = len(self.shop.published)
        assert not self.revision or self.last_next == self.shop.machine.next()

    @invariant()
    def kept_lead_times_equal_a_fresh_solve(self):
        machine = self.shop.machine
        if len(machine.queue) > 1:
            fresh = solver.solve(queue_problem(machine, self.shop.settings, self.shop.now)).lead
            kept = [job.planned_lead_s for job in machine.queue.values()]
            assert kept[1:] == pytest.approx(fresh[1:], rel=5e-3)


TestHistories = Histories.TestCase
TestHistories.settings = settings(max_examples=10, stateful_step_count=30)
