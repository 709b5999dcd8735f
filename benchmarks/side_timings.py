"""One turn of `side_by_side`: the CPU seconds of each case, for the duetime that is on the path.

It may use only what every release offers.
"""

import json
import random
import sys
import time
from datetime import datetime
from functools import partial
from pathlib import Path

from agent.audit.explain import explain
from agent.audit.history import Filters, event_records, job_records
from config import Settings
from config.history import HistoryOptions, read_history
from solver import Costs, Job, Problem, Processing, solve
from storage import Database

MODELS = {
    "gamma": ({"distribution": "gamma", "mean": 10, "sd": 3}, (20, 100, 1000)),
    "three values": ({"distribution": "empirical", "values": [8, 10, 15]}, (20, 100)),
}


def seconds(work, runs=1):
    times = []
    for _ in range(runs):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def solver():
    for name, (described, sizes) in MODELS.items():
        model = Processing.from_dict(described)
        for jobs in sizes:
            job = Job(model, Costs(1, 5, jobs * model.mean / 2, linear=0.5))
            work = partial(solve, Problem((job,) * jobs))
            yield f"{jobs:,} jobs, {name}", seconds(work, 1 + 200 // jobs)


def reading(files):
    for name, (file, options) in files.items():
        yield name, seconds(partial(read_history, Path(file), HistoryOptions(**options)))


def audit(url):
    with Database(url).open() as database, database.read() as connection:
        jobs = random.Random(1).sample(list(job_records(connection, Filters())), 30)
        settings = Settings()

        def as_of(job):
            then = datetime.fromisoformat(job.started_at).timestamp()
            return job_records(connection, Filters(batch=job.batch_id, as_of=then))

        def ask_all(query):
            assert all(list(query(job)) for job in jobs)

        for name, query in {
            "a job": lambda job: job_records(connection, Filters(job=job.job_id)),
            "a job's events": lambda job: event_records(connection, Filters(job=job.job_id)),
            "a batch as of": as_of,
            "explain": lambda job: explain(connection, settings, job.job_id).sections,
        }.items():
            yield name, seconds(partial(ask_all, query), 2) / len(jobs)
        yield "all events", seconds(lambda: list(event_records(connection, Filters())))


if __name__ == "__main__":
    part, arguments = json.loads(sys.argv[1])
    measure = {"solver": solver, "reading": reading, "audit": audit}[part]
    print(json.dumps(dict(measure(*arguments))))
