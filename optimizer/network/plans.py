"""From flown rotations to a plan that is checked and explained."""

from msgspec.structs import replace

from optimizer.network.checker import Auditor, check
from optimizer.network.instance import Instance
from optimizer.network.moves import MoveFinder
from optimizer.network.reasons import Troubles, conflicts_of, why_cancelled
from optimizer.network.retiming import Flown, Retimer
from schemas.plan import Plan
from schemas.values import tidy


class PlanMaker:
    def __init__(self, *, explain: bool = True) -> None:
        self._auditor = Auditor()
        self._troubles = Troubles()
        self._moves = MoveFinder(self._troubles) if explain else None

    def make(self, instance: Instance, retimer: Retimer, hold: Flown, flown: Flown, bound: float) -> Plan:
        cost = tidy(flown.cost)
        bound = tidy(min(bound, cost))
        plan = Plan(
            "optimal" if bound >= cost else "feasible", cost, bound, tidy(hold.cost), 0, *retimer.publish(flown)
        )
        bill = check(instance.problem, plan, self._auditor)
        plan = replace(plan, totals=bill.totals, cost_by_term=bill.terms)
        if self._moves is None:
            return plan
        why = why_cancelled(instance, hold, flown, plan.cancelled, self._troubles)
        moves = self._moves.find(instance, hold, flown)
        return replace(plan, moves=moves, why_cancelled=why, conflicts=conflicts_of(instance, flown, why))
