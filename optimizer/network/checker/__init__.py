"""Checks and prices a plan straight from the problem's text. It shares no logic with the solver."""

from math import isclose

from optimizer.errors import IllegalPlanError
from optimizer.network.checker.audit import Auditor, CostBreakdown, audit
from schemas.model.plan import Plan
from schemas.model.problem import Problem

__all__ = ["Auditor", "CostBreakdown", "audit", "check"]


def check(problem: Problem, plan: Plan, auditor: Auditor | None = None) -> CostBreakdown:
    """Raise `IllegalPlanError` unless the plan obeys every rule and states its cost and status truly."""
    breakdown = (auditor or Auditor()).audit(
        problem, plan.rotations, plan.cancelled, plan.ferries, plan.duties, plan.passengers
    )
    if not isclose(breakdown.cost, plan.cost, rel_tol=1e-9, abs_tol=1e-3):
        raise IllegalPlanError(f"the plan claims a cost of {plan.cost}, but costs {breakdown.cost}")
    if plan.lower_bound > plan.cost:
        raise IllegalPlanError(f"the lower bound {plan.lower_bound} is above the cost {plan.cost}")
    if plan.status == "optimal" and plan.lower_bound < plan.cost:
        raise IllegalPlanError("the plan is called optimal, but its bound does not prove it")
    return breakdown
