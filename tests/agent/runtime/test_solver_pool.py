import multiprocessing
import os
import signal
import time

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


def test_closing_spares_the_other_children_of_the_program():
    other = multiprocessing.get_context("spawn").Process(target=time.sleep, args=[600])
    other.start()
    try:
        solver_pool.SolverPool().close()
    finally:
        other.terminate()
    other.join()
    assert other.exitcode == -signal.SIGTERM
