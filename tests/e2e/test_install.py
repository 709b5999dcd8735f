"""The product as users install it: away from the checkout, and with old dependencies."""

import json
import os
import subprocess
import sys
import venv
import zipfile
from functools import partial

import pytest

from tests.support.basics import CHECKOUT, need
from tests.support.deployment import obeying_file_modes

PACKAGES = ("agent", "config", "solver", "storage")


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


@pytest.fixture
def wheel(tmp_path):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, CHECKOUT)
    return next(tmp_path.glob("*.whl"))


@pytest.fixture
def repository(tmp_path):
    """A git repository with what a commit of the checkout would hold."""
    git = need("git"), "--git-dir", tmp_path / "repository/.git", "--work-tree", CHECKOUT
    run(git[0], "init", tmp_path / "repository")
    run(*git, "add", "--all", cwd=CHECKOUT)
    author = "-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"
    run(*git, *author, "commit", "--no-verify", "--message", "Everything")
    return tmp_path / "repository"


def contents(folder):
    files = (path for package in PACKAGES for path in (folder / package).rglob("*"))
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in (*files, folder / "_duetime_redirects.py")
        if path.is_file() and "__pycache__" not in path.parts
    }


def test_the_wheel_holds_every_file_of_the_packages_and_nothing_else(wheel):
    with zipfile.ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert held == set(contents(CHECKOUT))


@pytest.mark.timeout(600)  # the engine is compiled again, by the oldest Numba
def test_the_demo_runs_installed_read_only_on_the_lowest_versions(wheel, repository, tmp_path):
    home, installed = tmp_path / "home", tmp_path / "installed"
    venv.create(installed, symlinks=True)
    python, code = installed / "bin/python", next(installed.glob("lib/*/site-packages"))
    install = partial(run, sys.executable, "-m", "uv", "pip", "install", "--python", python)
    lowest = "--resolution=lowest-direct", "--only-binary=:all:", "--extra=postgres"
    try:
        install(*lowest, "--requirements", CHECKOUT / "pyproject.toml")
    except AssertionError as error:
        if os.environ.get("DUETIME_REQUIRE_ALL") == "1" or "Failed to fetch" not in str(error):
            raise
        pytest.skip("the package index cannot be reached")

    # Both ways must give the same files, so that one run of the demo stands for both.
    install("--no-deps", f"git+{repository.as_uri()}")
    from_git = contents(code)
    install("--no-deps", "--reinstall", wheel)
    assert contents(code) == from_git

    own = [path for package in PACKAGES for path in (code / package).glob("**/")]
    for folder in (code, *own):
        folder.chmod(0o555)
    home.mkdir()
    env = {"HOME": str(home), "PATH": os.defpath}
    demo = run(*obeying_file_modes(installed / "bin/duetime", "demo", "--json"), cwd=home, env=env)

    report = json.loads(demo.stdout)
    assert "ERROR" not in demo.stderr  # the story would go on even if the board could not start
    assert report["jobs"]
    assert all(job["completed_at"] for job in report["jobs"])
    assert len(report["quote"]["jobs"][0]["steps"]) == 3
    assert any(quote["affects"] for quote in report["quotes"])
    assert not any((folder / "__pycache__").exists() for folder in own)
    assert list(home.rglob("*.nbi")), "the compiled engine is kept for the next start"
