"""Runs benchmarks, and writes what each prints into its place in the manual: `python -m benchmarks [NAME...]`."""

import os
import re
import subprocess
import sys

from benchmarks.common import PLOTS, ROOT, Goals

PAGE = ROOT / "docs" / "benchmarks.md"
_PLACE = re.compile(r"(<!-- (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def main(*names: str) -> None:
    known = [found[2] for found in _PLACE.finditer(PAGE.read_text())]
    if unknown := set(names) - set(known):
        sys.exit(f"There is no benchmark {min(unknown)}, only: {' '.join(known)}")
    (PAGE.parent / "plots").mkdir(exist_ok=True)
    variables = os.environ | {PLOTS: str(PAGE.parent / "plots"), "OPENBLAS_NUM_THREADS": "1"}
    status = 0
    for name in names or known:
        print(f"\n== {name}", flush=True)
        command, lines = [sys.executable, "-u", "-m", f"benchmarks.{name}"], []
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=variables, cwd=ROOT) as run:
            for line in run.stdout:
                print(line, end="", flush=True)
                lines.append(line)
        status = max(status, run.returncode)
        if run.returncode in (0, Goals.MISSED):
            page, text = PAGE.read_text(), re.sub(r"\n{3,}", "\n\n", "".join(lines)).strip()
            (place,) = (found for found in _PLACE.finditer(page) if found[2] == name)
            PAGE.write_text(f"{page[: place.end(1)]}\n{text}\n\n{page[place.start(3) :]}")
    sys.exit(status)


if __name__ == "__main__":
    main(*sys.argv[1:])
