"""What the outside sees of each decision: one log line, and the metrics."""

import logging
from collections.abc import Callable, Iterator, Mapping

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from agent.clock import now
from agent.messages.outgoing import Alert, Start
from agent.scheduling.draft import Decision
from agent.scheduling.events import Event
from agent.scheduling.shop import Machine

log = logging.getLogger("agent.decisions")

_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.02, 0.05, 0.1, 0.5, 1, 5, 30)
_LEARNED: dict[str, tuple[str, Callable[[Machine], float | None]]] = {
    "load": ("The share of working time that orders fill.", lambda it: it.load),
    "on_time_promised": ("The mean chance quoted to the latest jobs.", lambda it: it.promised),
    "on_time_achieved": ("The share of them that were on time.", lambda it: it.achieved),
    "promises_kept": ("0 while those differ by more than chance.", lambda it: it.promises_kept),
    "widening": ("The share added to times for that reason.", lambda it: it.floor.widening),
}


class Metrics(Collector):
    def __init__(
        self,
        machines: Callable[[], Mapping[str, Machine]],
        health: Callable[[], Mapping[str, str | None]],
    ) -> None:
        self._machines, self._health = machines, health
        self.registry = registry = CollectorRegistry()
        registry.register(self)
        ProcessCollector(registry=registry)
        self._events = Counter(
            "duetime_events", "Events decided.", ["kind", "status"], registry=registry
        )
        self._alerts = Counter("duetime_alerts", "Alerts published.", ["kind"], registry=registry)
        self._latency = Histogram(
            "duetime_decision_seconds",
            "From receiving an event to publishing its decision.",
            buckets=_SECONDS,
            registry=registry,
        )
        self._delay = Histogram(
            "duetime_start_delay_seconds",
            "From a job's start time to its start signal.",
            buckets=_SECONDS,
            registry=registry,
        )

    def note(self, event: Event, decision: Decision, *, stored: bool) -> None:
        level = logging.WARNING if decision.status == "rejected" else logging.INFO
        self._events.labels(event.kind, decision.status).inc()
        self._latency.observe(max(now() - event.received_at, 0))
        for message in decision.messages:
            if isinstance(message, Alert):
                level = logging.WARNING
                self._alerts.labels(message.kind).inc()
            elif isinstance(message, Start) and (job := decision.machine.current):
                self._delay.observe(max(now() - job.start_at, 0))
        if stored and decision.summary:
            verdict = "" if decision.status == "ok" else f"{event.kind} {decision.status}: "
            name = decision.machine.name
            fields = {"machine": name, "event": event.kind, "status": decision.status}
            log.log(
                level,
                "%s: %s%s",
                name,
                verdict,
                decision.summary,
                extra={"fields": fields},
            )

    def collect(self) -> Iterator[GaugeMetricFamily]:
        healthy = GaugeMetricFamily("duetime_healthy", "1 while the part works.", labels=["part"])
        for part, trouble in self._health().items():
            healthy.add_metric([part], trouble is None)
        queued = GaugeMetricFamily("duetime_jobs", "Unfinished jobs.", labels=["machine"])
        risky = GaugeMetricFamily("duetime_jobs_at_risk", "Jobs at risk.", labels=["machine"])
        down = GaugeMetricFamily("duetime_machine_down", "1 during a stop.", labels=["machine"])
        for name, machine in self._machines().items():
            # A job with a route counts once: where its part is, and at risk where it is to end.
            rows = [*machine.queue.values(), *machine.coming.values()]
            queued.add_metric([name], sum(not job.awaited for job in rows))
            risky.add_metric([name], sum(job.at_risk and job.is_last for job in rows))
            down.add_metric([name], machine.is_down)
        yield from (healthy, queued, risky, down)
        machines = self._machines()
        for metric, (text, value_of) in _LEARNED.items():
            gauge = GaugeMetricFamily(f"duetime_{metric}", text, labels=["machine"])
            for name, machine in machines.items():
                if (value := value_of(machine)) is not None:
                    gauge.add_metric([name], value)
            yield gauge
