"""From flown rotations to a plan that is checked and explained."""

from operator import is_

from msgspec.structs import replace

from optimizer.network.checker import Auditor, check
from optimizer.network.data.instance import Instance
from optimizer.network.data.legs import Names
from optimizer.network.explanation.moves import MoveFinder
from optimizer.network.explanation.reasons import Troubles, conflicts_of, why_cancelled
from optimizer.network.rotations.timetable import Flown, Retimer
from schemas.model.plan import Plan
from schemas.values import tidy


class PlanMaker:
    def __init__(self, *, explain: bool = True) -> None:
        self._auditor = Auditor()
        self._troubles = Troubles()
        self._why: tuple[list[object], dict[str, str]] = ([], {})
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
        why = self._why_cancelled(instance, hold, flown, plan.cancelled)
        moves = self._moves.find(instance, hold, flown)
        return replace(plan, moves=moves, why_cancelled=why, conflicts=conflicts_of(instance, flown, why))

    def _why_cancelled(self, instance: Instance, hold: Flown, flown: Flown, cancelled: Names) -> dict[str, str]:
        """Against the schedule alone, the reasons stand for as long as those legs and their tails' runs do."""
        legs = [instance.legs[name] for name in cancelled]
        inputs: list[object] = [*legs, *[side.runs[leg.tail] for leg in legs for side in (hold, flown)]]
        lasting = instance.problem.rotations is None and not (instance.profiles or instance.assigned)
        if not lasting or len(inputs) != len(self._why[0]) or not all(map(is_, inputs, self._why[0])):
            self._why = (inputs * lasting, why_cancelled(instance, hold, flown, cancelled, self._troubles))
        return dict(self._why[1]) if cancelled else {}
