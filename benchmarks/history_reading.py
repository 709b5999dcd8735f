"""How long a million-row history takes to read, beside a bare `csv.reader` pass over it.

Run with `python -m benchmarks.history_reading [ROWS]`. Times are this process's CPU seconds.
"""

import csv
import random
import sys
import tempfile
import time
from collections import deque
from datetime import datetime, timedelta
from pathlib import Path

from config.history import HistoryOptions, read_history

SPAN = HistoryOptions(start="start", end="end", quantity="qty")
CASES = {  # separator, how moments are written, and what is read
    "durations": (",", "%Y-%m-%d %H:%M:%S", HistoryOptions(duration="seconds")),
    "ISO start and end": (",", "%Y-%m-%dT%H:%M:%S.%fZ", SPAN),
    "German start and end": (";", "%d.%m.%Y %H:%M:%S", SPAN),
    "US start and end": ("\t", "%m/%d/%Y %I:%M:%S %p", SPAN),
}


def write(file: Path, rows: int, separator: str, spelling: str) -> None:
    chance = random.Random(1)
    end = datetime.fromisoformat("2024-01-01")
    with file.open("w", newline="") as stream:
        table = csv.writer(stream, delimiter=separator)
        table.writerow(["job", "part", "start", "end", "seconds", "qty"])
        for job in range(rows):
            seconds = 1 + chance.gammavariate(9, 7)
            start, end = end, end + timedelta(seconds=seconds)
            moments = start.strftime(spelling), end.strftime(spelling)
            table.writerow([f"J{job}", "shaft", *moments, f"{seconds:.5f}", chance.randint(1, 9)])


def bare_pass(file: Path, separator: str) -> None:
    with file.open(newline="") as stream:
        deque(csv.reader(stream, delimiter=separator), maxlen=0)


def main(rows: int) -> None:
    print(f"{'file':22}{'samples':>10}{'reading':>10}{'csv.reader':>12}{'ratio':>7}")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "history.csv")
        for name, (separator, spelling, options) in CASES.items():
            write(file, rows, separator, spelling)
            began = time.process_time()
            bare_pass(file, separator)
            between = time.process_time()
            samples = len(read_history(file, options).durations)
            bare, reading = between - began, time.process_time() - between
            print(f"{name:22}{samples:>10,}{reading:>9.1f}s{bare:>11.2f}s{reading / bare:>7.1f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
