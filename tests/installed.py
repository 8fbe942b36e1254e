"""Installs the package into a clean environment, and uses it from elsewhere: `python -m tests.installed wheel|git`.

`git` installs the last commit, and runs the whole demo. The wheel's leaves out the people, whose solvers take minutes
to compile. The working folder holds packages of the user's own with the same names as ours.
"""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import Request, urlopen

import msgspec

from tests.support.hard_days import congested_day

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("schemas", "optimizer", "streams")


def run(*command, **how):
    return subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True, **how).stdout


def install(source, folder):
    run(sys.executable, "-m", "venv", folder / "venv")
    pip = (folder / "venv/bin/python", "-m", "pip", "--quiet", "--disable-pip-version-check")
    if source == "wheel":
        run(*pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    address = next(folder.glob("*.whl")).as_uri() if source == "wheel" else f"git+file://localhost{ROOT}"
    run(*pip, "install", "--no-compile", "-c", ROOT / "constraints.txt", f"tailswap[demo] @ {address}")
    for name in ("tailswap", *PACKAGES):
        assert list(folder.glob(f"venv/lib/*/site-packages/{name}/py.typed")), f"{name} lacks py.typed"


def try_console(command, work, problem, flags):
    """On a terminal the demo stays up, and with it the console."""
    ours, theirs = os.openpty()
    with subprocess.Popen(
        [command, "demo", *flags], cwd=work, stdin=theirs, stdout=theirs, env=os.environ | {"BROWSER": "true"}
    ) as demo:
        os.close(theirs)
        try:
            with open(ours, errors="replace", closefd=False) as terminal:
                address = re.search(r"http://\S+/", next(line for line in terminal if "Decide at" in line))[0]
            for path in ("", "page/main.js", "page/style.css", "openapi.json"):
                assert urlopen(address + path).read()
            assert len(json.load(urlopen(f"{address}api/fleets"))["fleets"]) == 3
            assert json.load(urlopen(f"{address}api/carriers/ZZ/desk"))["proposals"]
            request = Request(f"{address}api/solve", problem.read_bytes(), {"Content-Type": "application/json"})
            assert json.load(urlopen(request))["cost"] == 7000
        finally:
            demo.send_signal(signal.SIGINT)
    os.close(ours)
    assert demo.returncode == 0


def main(source="wheel"):
    with TemporaryDirectory() as name:
        folder = Path(name)
        install(source, folder)
        work, command = folder / "work", folder / "venv/bin/tailswap"
        for package in PACKAGES:
            (work / package).mkdir(parents=True)
            (work / package / "__init__.py").write_text("raise SystemExit('the wrong package was imported')")
        problem = Path(shutil.copy(ROOT / "docs/examples/problem.json", work))
        for start in ([command], [folder / "venv/bin/python", "-m", "tailswap"]):
            assert json.loads(run(*start, "solve", problem, "--json", "--html", "plan.html", cwd=work))["cost"] == 7000
        (work / "trips.json").write_text('{"service": [[3, 4, 5], [4, 3, 6]]}')
        assert json.loads(run(command, "assign", "trips.json", "--json", cwd=work))["objective"] == 7
        try_console(command, work, problem, ["--no-crews", "--no-passengers"] * (source == "wheel"))
        (work / "hard.json").write_bytes(msgspec.json.encode(congested_day()))
        plan = json.loads(run(command, "solve", "hard.json", "--json", "--time-limit=2", cwd=work))
        assert 0 < plan["lower_bound"] <= plan["cost"] < plan["hold_cost"]
    print(f"Installed from {source}: solve, assign, the demo, the console and a hard day work.")


if __name__ == "__main__":
    main(*sys.argv[1:])
