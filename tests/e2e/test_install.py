"""The wheel holds all that the product needs."""

import json
import os
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from tests.support.basics import CHECKOUT

PACKAGES = ("agent", "config", "solver", "storage")


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture
def wheel(tmp_path):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, CHECKOUT)
    return next(tmp_path.glob("*.whl"))


def test_the_wheel_holds_every_file_of_the_packages_and_nothing_else(wheel):
    files = (path for package in PACKAGES for path in (CHECKOUT / package).rglob("*"))
    expected = {"_duetime_redirects.py"} | {
        path.relative_to(CHECKOUT).as_posix()
        for path in files
        if path.is_file() and "__pycache__" not in path.parts
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected


@pytest.mark.timeout(600)  # the engine is compiled again for the new place
def test_the_demo_runs_from_a_wheel_installed_outside_the_checkout(wheel, tmp_path):
    home = tmp_path / "installed"
    venv.create(home, symlinks=True)
    python = home / "bin/python"
    run(
        sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", wheel
    )
    # Borrow the dependencies, to need no network. The checkout does not come with them, since
    # the .pth files of a folder that is added this way are not read.
    (next(home.glob("lib/*/site-packages")) / "borrowed.pth").write_text(
        sysconfig.get_path("purelib")
    )
    env = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    env["PATH"] += os.pathsep + sysconfig.get_path("scripts")  # for nats-server

    origin = run(python, "-c", "import agent; print(agent.__file__)", cwd=home, env=env)
    assert Path(origin).is_relative_to(home)
    report = json.loads(run(home / "bin/duetime", "demo", "--json", cwd=home, env=env))
    assert report["jobs"]
    assert all(job["completed_at"] for job in report["jobs"])
    assert len(report["quote"]["jobs"][0]["steps"]) == 3
    assert any(quote["affects"] for quote in report["quotes"])
