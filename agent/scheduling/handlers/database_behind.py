"""Holds a machine's starts after a backup has been restored.

Jobs that the database shows as unfinished may have been made since the backup was taken.
"""

from itertools import takewhile

from agent.scheduling.draft import Draft
from agent.scheduling.events import DatabaseBehind
from agent.wording import count

_JOBS_NAMED = 10


def apply(draft: Draft, last: DatabaseBehind) -> None:
    """Mark the jobs that may have been made as in doubt, and ask a person to settle each.

    `last` is the last `next` message that the broker holds. The jobs queued ahead of the job that
    it names are in doubt. So is that job, if it was running then and is not running in the
    database.
    """
    machine = draft.machine
    doubted = list(takewhile(lambda job: job.job_id != last.job_id, machine.queue.values()))
    reached = machine.queue.get(last.job_id or "")
    # The dispatch rule keeps no fixed order, so any of its operations may have been made.
    if not draft.stands_alone:
        doubted = [job for job in machine.unfinished if not job.outside]
    elif reached and last.running and reached.state != "running":
        doubted.append(reached)
    unknown = {"state": "waiting", "released_at": None, "alerted": None, "sample": "untimed"}
    draft.update_all((job, unknown) for job in doubted)
    ids = list(dict.fromkeys([*machine.in_doubt, *(job.job_id for job in doubted)]))
    draft.set(in_doubt=ids, revision=max(machine.revision, last.revision) + 1)

    text = (
        "the database is older than what the machine was last told, as after restoring a backup; "
        "batches and reports since then are missing"
    )
    if ids:
        named = ", ".join(ids[:_JOBS_NAMED]) + ", ..." * (len(ids) > _JOBS_NAMED)
        text += (
            f". Starts are held, since {count(len(ids), 'job')} may have been made ({named}): "
            "send `completed`, `started` or `cancel` for each, or `resume` for those still to make"
        )
    draft.alert("database_behind", None, text)
