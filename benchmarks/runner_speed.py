"""How many jobs a minute of CPU the runner plays, with solves, learning and the judging included.

Run with `python -m benchmarks.runner_speed [NAME ...]`; `--profile` records where the time goes.
The baseline is SQLite alone, committing one small row at a time.
"""

import cProfile
import sqlite3
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

from agent.simulation.playing import play
from benchmarks import streams
from benchmarks.streams import Case

CASES = {
    "clean": Case(),
    "clean-silent": Case(reports_starts=False),
    "single": Case(batch=1),
    "rough": Case(0.2, 0.9, 0.05),
    "worst": Case(0.2, 0.8, 0.05, 0.85, 30),
}


def bare_commit(rows: int = 5000) -> float:
    with TemporaryDirectory() as folder, closing(sqlite3.connect(Path(folder, "bare.db"))) as bare:
        bare.executescript("pragma journal_mode=wal; pragma synchronous=off; create table t (x)")
        began = process_time()
        for _ in range(rows):
            with bare:
                bare.execute("insert into t values (?)", ["x" * 300])
        return (process_time() - began) / rows


def main() -> None:
    parser = streams.parser_of(__doc__, list(CASES), jobs=600)
    parser.add_argument("--profile", metavar="FILE", help="write cProfile's figures there")
    asked, settings = parser.parse_args(), streams.settings_with()
    play(settings, Case().script(16, asked.seed))  # imports and caches
    baseline, profile = bare_commit(), cProfile.Profile()
    print("| floor | jobs a minute | ms a job | bare commits a job |\n|---|---|---|---|")
    for name in streams.chosen(parser, asked.names, list(CASES)):
        script = CASES[name].script(asked.jobs, asked.seed)
        began = process_time()
        if asked.profile:
            profile.runcall(play, settings, script)
        else:
            play(settings, script)
        each = (process_time() - began) / len(script.jobs)
        figures = f"{60 / each:,.0f} | {1000 * each:.1f} | {each / baseline:.0f}"
        print(f"| {CASES[name]} | {figures} |", flush=True)
    if asked.profile:
        profile.dump_stats(asked.profile)


if __name__ == "__main__":
    main()
