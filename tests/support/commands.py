"""Runs the command as a user would."""

import os
import subprocess
import sys

COMMAND = [sys.executable, "-P", "-m", "tailswap"]


def tailswap(*arguments, status=0, stdin=None, **variables):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        input=stdin,
        capture_output=True,
        text=True,
        timeout=180,
        env=os.environ | {"COLUMNS": "120"} | variables,
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done
