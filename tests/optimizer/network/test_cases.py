import csv

import pytest

from tailswap import load_problem, solve
from tests.support.shared import shared


@pytest.mark.parametrize(
    "case",
    ["ha-day", "as-noon", "as-sea-closed", "b6-day", "wn-noon", "wn-day", "b6-jfk-closed-maintenance", "sabre-1"],
)
def test_reference_cases_reach_their_proved_optima(case):
    known = {row["case"]: row for row in csv.DictReader(shared("cases/optima.csv").read_text().splitlines())}[case]
    plan = solve(load_problem(shared(f"cases/{case}.json")))
    assert (plan.status, plan.cost, plan.lower_bound) == ("optimal", int(known["optimum"]), int(known["optimum"]))
    assert plan.hold_cost == int(known["hold_cost"])
