"""One timer a machine. Timers only wake the agent: the decision checks the time itself."""

from collections.abc import Callable
from datetime import UTC, datetime

from apscheduler.executors.debug import DebugExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.date import DateTrigger


class Timers:
    def __init__(self) -> None:
        # A timer only posts to a queue, so it runs in the scheduler's own thread, however late.
        self._scheduler = BackgroundScheduler(
            timezone=UTC,
            executors={"default": DebugExecutor()},
            job_defaults={"misfire_grace_time": None, "max_instances": 1_000_000},
        )

    def start(self) -> None:
        self._scheduler.start()

    @property
    def alive(self) -> bool:
        thread = getattr(self._scheduler, "_thread", None)
        return thread is not None and bool(thread.is_alive())

    def set(self, machine: str, at: float, wake: Callable[[], None]) -> None:
        trigger = DateTrigger(datetime.fromtimestamp(at + 0.0001, UTC), UTC)
        self._scheduler.add_job(wake, trigger, id=machine, name=machine, replace_existing=True)

    def check_clock(self) -> None:
        """The scheduler sleeps on a steady clock, and would miss a step of the wall clock."""
        self._scheduler.wakeup()

    def stop(self) -> None:
        if self._scheduler.running:
            self._scheduler.pause()
            self._scheduler.remove_all_jobs()
            self._scheduler.shutdown()
