import os
import signal

import psutil

from agent.runtime import solver_pool
from tests.support.basics import wait_until


def test_a_hung_solver_process_is_replaced_and_its_work_done(monkeypatch):
    pool = solver_pool.SolverPool()
    try:
        hung, _ = pool.submit(1, os.getpid).result()
        os.kill(hung, signal.SIGSTOP)
        waiting = pool.submit(1, os.getpid)
        pool.end_if_hung()
        assert psutil.pid_exists(hung)

        monkeypatch.setitem(solver_pool._PATIENCE_S, "short", 0)
        pool.end_if_hung()
        wait_until(waiting.done)
        assert waiting.result()[0] != hung
    finally:
        pool.close()
