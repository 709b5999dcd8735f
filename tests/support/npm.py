"""Other people's implementations from npm, to check ours against."""

import os
import subprocess

import pytest
from filelock import FileLock

from tests.support.basics import CHECKOUT, need


def installed(package):
    """A folder from which node can `require` the package. It is kept for later runs."""
    npm, folder = need("npm"), CHECKOUT / ".pytest_cache" / "npm" / package.replace("/", "-")
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / "install.lock"):
        if not (folder / "installed").exists():
            # No install scripts: one of them would send telemetry.
            quiet = ["--ignore-scripts", "--no-audit", "--no-fund", "--no-update-notifier"]
            command = [npm, "install", *quiet, "--no-package-lock", "--fetch-retries=0"]
            done = subprocess.run(
                [*command, "--prefix", folder, package], capture_output=True, text=True
            )
            if done.returncode:
                strict = os.environ.get("DUETIME_REQUIRE_ALL") == "1"
                (pytest.fail if strict else pytest.skip)(f"npm gave no {package}: {done.stderr}")
            (folder / "installed").touch()
    return folder
