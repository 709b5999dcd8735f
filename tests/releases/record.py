"""Have a released commit write the fixtures that all later versions are tested against.

`make pin-release` runs this. It needs git, Mosquitto, PostgreSQL and npm.
"""

import argparse
import gzip
import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.releases import wire
from tests.releases.release import HERE, RELEASES, Release, columns, connected, planner, query
from tests.releases.shift import LEAVER, Shift
from tests.support.agent import AgentProcess
from tests.support.basics import need
from tests.support.commits import export
from tests.support.controller import Controller
from tests.support.servers import Mosquitto, PostgreSQL
from tests.support.sparkplug import Tahu

# What only psql understands, and settings that an older server lacks.
_NOT_PORTABLE = re.compile(r"^(--.*|\\\w+ .*|SET \w+_timeout = 0;|)\n", re.MULTILINE)


def record(source, folder, scratch):
    """Fill the folder, and return the name of the release's schema."""
    for name in ("plant.toml", "every_key.toml"):
        shutil.copy(HERE / name, folder)
    settings, env = Release(folder).settings, {"PYTHONPATH": str(source)}
    with (
        Mosquitto(scratch / "broker", persistence=False) as broker,
        AgentProcess(scratch / "agent", settings | {"mqtt": broker.mqtt}, env=env) as agent,
        Controller(agent.settings.mqtt) as controller,
        planner(agent) as api,
        Tahu() as tahu,
    ):
        guess = {"processing": {"distribution": "uniform", "min": "4min", "max": "7min"}}
        agent.configure({"products": {"flange": settings["products"]["flange"] | guess}})
        agent.configure({"machines": {LEAVER: {}}})
        shift = Shift(agent.start(), controller, api, broker, tahu)
        shift.work(edited=settings)
        served = {"routes": wire.routes(api), "metrics": wire.metrics(api)}
        shift.crash()

    script = [sys.executable, "-P", HERE / "names.py", RELEASES[-1].folder / "interface.json"]
    names = json.loads(subprocess.check_output(script, cwd=source, env=agent.env))
    lists = names | served | {"topics": wire.topics(source), "sql": columns(shift.url)}
    _write(folder / "interface.json", lists)
    sent = {"messages": shift.messages, "signals": shift.signals, "sequels": shift.sequels}
    sent["imports"] = shift.imports
    _write(folder / "messages.json", sent)
    _write_answers(agent, shift.url, folder)
    _write_dumps(agent, shift.url, folder)
    return query(shift.url, "SELECT version_num FROM alembic_version")[0][0]


def _write_answers(agent, url, folder):
    [(moment,)] = query(url, "SELECT started_at FROM jobs WHERE job_id = 'L2-2'")
    answers = {
        "jobs": json.loads(_run(agent, "history", "--json")),
        "steps": json.loads(_run(agent, "history", "--json", "--steps")),
        "as_of": {moment: json.loads(_run(agent, "history", "--json", "--as-of", moment))},
    }
    _write(folder / "history.json", answers)
    (folder / "ends.json").write_text(_run(agent, "verify", "--json"))


def _write_dumps(agent, url, folder):
    """The release itself moves its records to PostgreSQL, so both dumps tell of one shift."""
    with connected(url) as connection:
        dumps = {"sqlite": "\n".join(connection.iterdump())}
    with PostgreSQL() as server:
        copy = server.new_database()
        _run(agent, "migrate", "--to", copy)
        options = ["--no-owner", "--no-privileges", "--inserts"]
        dump = subprocess.check_output([need("pg_dump"), *options, copy], encoding="utf-8")
    dumps["postgresql"] = _NOT_PORTABLE.sub("", dump)
    for kind, script in dumps.items():
        (folder / f"{kind}.sql.gz").write_bytes(gzip.compress(script.encode(), mtime=0))


def _run(agent, *arguments):
    done = agent.cli(*arguments)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def _write(file, document):
    """JSON with a line for each entry of each section."""

    def section(entries):
        if isinstance(entries, list):
            return "[\n" + ",\n".join(map(json.dumps, entries)) + "\n]"
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        return "{\n" + ",\n".join(lines) + "\n}"

    sections = (f'"{name}": {section(entries)}' for name, entries in document.items())
    file.write_text("{" + ",\n".join(sections) + "}\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default="HEAD")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        source, folder = scratch / "source", scratch / "fixtures"
        commit = export(parser.parse_args().commit, source)
        if pinned := [release.name for release in RELEASES if release.commit == commit]:
            sys.exit(f"{commit[:7]} is pinned already, in {HERE / pinned[0]}")
        folder.mkdir()
        (folder / "commit").write_text(f"{commit}\n")
        target = HERE / record(source, folder, scratch)
        # Releases that share a schema keep their own fixtures: 0001, 0001.2, and so on.
        if earlier := len(list(HERE.glob(f"{target.name}*"))):
            target = target.with_name(f"{target.name}.{earlier + 1}")
        shutil.copytree(folder, target)
    print(f"Pinned {commit[:7]} in {target}. Commit that folder, and never edit it.")


if __name__ == "__main__":
    main()
