"""Playing the last release that fixed every step's machine, start and rank when it quoted."""

import os
import pickle
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.job_shops.floor import Order
from benchmarks.job_shops.shops import Shop, Stream
from tests.support.basics import CHECKOUT
from tests.support.commits import export

COMMIT = "22fc1b4"


def play_release(shop: Shop, stream: Stream) -> list[Order]:
    """Like `floor.play`, in a process that has that commit's solver and this checkout's floor."""
    with TemporaryDirectory() as folder:
        tree, path = Path(folder, "tree"), Path(folder, "path")
        export(COMMIT, tree)
        path.mkdir()
        for package in ("solver", "agent"):  # the tree's own benchmarks would hide these
            (tree / package).rename(path / package)
        played = subprocess.run(
            [sys.executable, "-m", "benchmarks.job_shops.release_policy"],
            input=pickle.dumps((shop, stream)),
            stdout=subprocess.PIPE,
            cwd=path,  # which comes first on the module path
            env=os.environ | {"PYTHONPATH": str(CHECKOUT), "OPENBLAS_NUM_THREADS": "1"},
            check=True,
        )
    return pickle.loads(played.stdout)
