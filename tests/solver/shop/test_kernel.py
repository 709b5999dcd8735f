"""The compiled code: when it is loaded, and that it is the same as its source run as Python."""

import os
import subprocess
import sys

import numpy as np

from solver.shop.kernel.rows import BLOCK, LEVELS
from tests.support.basics import CHECKOUT

ANSWERS = """
from dataclasses import replace
from solver import shop
from tests.support.shops import random_shop

few = shop.Parameters(scenarios=3, closed_scenarios=3, fewest_scenarios=3, misses_seen=0, memory=5)
for seed in range(4):
    given = random_shop(seed, spread=0.3, transfers=True)
    if seed == 1:
        busy = {name: replace(it, load=0.3) for name, it in given.machines.items()}
        given = replace(given, machines=busy)
    print(shop.dispatch(given, 9).starts)
    print([round(it.median, 5) for it in shop.forecast(given, 9, few).orders.values()])
"""
DRAWS = """
import numpy as np
from solver.shop.kernel import draws
print(*(draws.level(draws.mix(np.uint64(1), key), n) for key in range(40) for n in range(128)))
"""


def python(script, **env):
    command = [sys.executable, "-W", "ignore", "-c", script]
    return subprocess.check_output(command, cwd=CHECKOUT, env=os.environ | env, text=True)


def test_the_plain_case_never_loads_the_compiler():
    script = """
import sys
import agent.cli.run, agent.runtime.service, agent.web.app, solver.routes, solver.shop
from agent.runtime.solver_process import rehearse
rehearse()
print({"numba", "llvmlite"} & set(sys.modules))
"""
    assert python(script) == "set()\n"


def test_plain_python_in_another_process_gives_the_same_answers(capsys):
    """There, unlike in compiled code, reading beyond an array is an error."""
    exec(ANSWERS, {})
    assert python(ANSWERS, NUMBA_DISABLE_JIT="1", PYTHONHASHSEED="1") == capsys.readouterr().out


def test_each_block_of_scenarios_has_one_draw_in_every_stratum_and_keys_are_unrelated():
    levels = np.array(python(DRAWS, NUMBA_DISABLE_JIT="1").split(), int).reshape(40, 2, BLOCK)
    assert (np.sort(levels // (LEVELS // BLOCK)) == np.arange(BLOCK)).all()
    related = np.corrcoef(levels.reshape(40, -1))[np.triu_indices(40, 1)]
    assert related.std() < 1.2 / np.sqrt(2 * BLOCK)
