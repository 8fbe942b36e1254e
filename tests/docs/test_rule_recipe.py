"""The contributing page's recipe is all that a new rule needs."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from tests.support.shared import ROOT


def with_diff(text, lines):
    """New lines go before a line that is taken out, after one that stays, and otherwise after the imports."""
    before = []
    for line in lines:
        if line.startswith("+"):
            before.append(line[1:])
            continue
        assert text.count(f"{line[1:]}\n") == 1, line
        after = [later[1:] for later in lines[lines.index(line) + 1 :]]
        if line.startswith("-"):
            return text.replace(line[1:], "\n".join(before + after))
        first_import = re.search("(?m)^from ", text).start()
        text = text[:first_import] + "".join(f"{new}\n" for new in before) + text[first_import:]
        return text.replace(line[1:], "\n".join([line[1:], *after]))
    raise AssertionError("the diff names no line of its file")


def test_a_rule_in_four_files_holds_offline_in_the_stream_and_in_storage(tmp_path):
    for package in ("schemas", "optimizer", "streams", "tailswap"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("*.nb?"))
    diffs = re.findall(r"```diff\n--- (\S+)\n(.*?)\n```", (ROOT / "docs/contributing.md").read_text(), re.DOTALL)
    assert len(diffs) == 4
    for name, diff in diffs:
        (tmp_path / name).write_text(with_diff((ROOT / name).read_text(), diff.split("\n")))
    script, path = Path(__file__).with_name("noise_ban.py"), os.pathsep.join([str(tmp_path), str(ROOT)])
    done = subprocess.run([sys.executable, "-P", script], env=os.environ | {"PYTHONPATH": path}, capture_output=True)
    assert (done.returncode, done.stdout) == (0, b"held\n"), done.stderr.decode()
