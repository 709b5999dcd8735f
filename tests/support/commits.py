"""Another commit's source, to run beside this checkout's."""

import subprocess
import sys

from tests.support.basics import CHECKOUT


def export(commit, folder):
    """Write the commit's files to a new folder, and return its full hash."""
    ask = ["git", "rev-parse", "--verify", "--quiet", f"{commit}^{{commit}}"]
    found = subprocess.run(ask, cwd=CHECKOUT, stdout=subprocess.PIPE, text=True).stdout.strip()
    if not found:
        sys.exit(f'"{commit}" is not a commit of this clone; name one, or fetch its history')
    folder.mkdir(parents=True)
    archive = subprocess.check_output(["git", "archive", found], cwd=CHECKOUT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return found
