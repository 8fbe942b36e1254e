"""The manual's examples run, and its links lead somewhere."""

import json
import re

import msgspec
import pytest

from schemas.model.problem import Aircraft, Costs, Flight, Problem, Rules
from tailswap import load_problem, solve
from tests.support.commands import tailswap
from tests.support.shared import ROOT

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
MANUAL = "".join(page.read_text() for page in PAGES)


@pytest.mark.parametrize(
    "example", re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL), ids=lambda code: code[-30:].split()[-1]
)
def test_a_python_example_runs(example, monkeypatch):
    monkeypatch.chdir(ROOT)
    exec(example, {})


@pytest.mark.parametrize("command", sorted({*re.findall(r"^tailswap ((?:solve|replay) docs/[^[#\n]*)", MANUAL, re.M)}))
def test_a_command_of_the_manual_runs(command, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    done = tailswap(*command.replace("docs/", f"{ROOT}/docs/").split())
    assert (bool(done.stdout), done.stderr) == (True, "")


def test_the_rules_page_names_every_field_and_shows_a_real_move():
    page = (ROOT / "docs/rules.md").read_text()
    basic = {"aircraft", "flights", "id", "origin", "destination", "arrival", "rotations", "provisional_from", "ends"}
    basic |= {"placeholder", "configuration", "number", "date", "service"}
    fields = {field for kind in (Problem, Aircraft, Flight, Rules, Costs) for field in kind.__struct_fields__}
    assert fields - basic <= set(re.findall(r'[`"](\w+)[`"]', page))
    (move,) = solve(load_problem(ROOT / "docs/examples/problem.json")).moves
    assert json.loads(re.search(r"```json\n(.*?)```", page, re.DOTALL)[1]) == json.loads(msgspec.json.encode(move))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        text = (page.parent / (target or page.name)).read_text(errors="replace")
        headings = [
            re.sub(r"[^\w -]", "", line.lower()).replace(" ", "-") for line in re.findall(r"^#+ (.*)", text, re.M)
        ]
        assert not anchor or anchor in headings, (target, anchor)
