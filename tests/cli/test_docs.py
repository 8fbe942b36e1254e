"""The manual's examples run, and its links lead somewhere."""

import json
import re
from pathlib import Path

import msgspec
import pytest

from schemas.problem import Aircraft, Flight, Problem
from schemas.rules import Costs, Rules
from tailswap import load_problem, solve

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_python_example_runs(monkeypatch):
    monkeypatch.chdir(ROOT)
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/problems.md").read_text(), re.DOTALL)
    exec(example, names := {})
    assert names["plan"].warm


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
