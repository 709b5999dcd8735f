"""`duetime` forked from a process that has imported it already, as tests start it so often."""

import multiprocessing
import os
import subprocess
import sys

PREAMBLE = "DUETIME_TEST_PREAMBLE"  # this variable holds code to run first, such as a fault

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    ["agent.cli.run", "agent.runtime.service", "agent.web.app", "rich.table", "uvicorn"]
)


class Fork:
    """As much of `subprocess.Popen` as the tests use. Its output is added to the two files."""

    def __init__(self, arguments, folder, env, stdout, stderr):
        self.args = ["duetime", *map(str, arguments)]
        self._process = _FORKS.Process(target=_run, args=(self.args, folder, env, stdout, stderr))
        self._process.start()
        self.pid = self._process.pid

    @property
    def returncode(self):
        return self._process.exitcode

    def poll(self):
        return self.returncode

    def wait(self, timeout):
        self._process.join(timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.returncode

    def send_signal(self, number):
        if self.returncode is None:
            os.kill(self.pid, number)


def _run(command, folder, env, *outputs):
    from agent.cli import main

    os.setsid()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(env)
    for number, file in enumerate(outputs, 1):
        os.dup2(os.open(file, os.O_WRONLY | os.O_APPEND | os.O_CREAT), number)
    sys.argv = command
    exec(env.get(PREAMBLE, ""), {})
    main()
