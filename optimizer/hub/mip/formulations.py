"""The paper's two formulations in Pyomo, in its own notation: flights i and k, aircraft j.

Mezentsev, Korotkova and Estraikh, Informacionnye Tehnologii 26(8), 2020, doi:10.17587/it.26.450-459.
"""

from itertools import combinations, pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optimizer.hub.data import Data, Sequences
from schemas.errors import InputError
from schemas.hub.problem import ModelSize

MAX_ORDER_VARIABLES = 250_000
MAX_PAIRS = 250_000


class Formulation:
    """Times are the problem's own. For a deviation, tau_ij is no sooner than the flight's scheduled start."""

    def __init__(self, data: Data, *, full: bool) -> None:
        orders = data.aircraft * data.flights * (data.flights - 1) // 2
        if full and orders > MAX_ORDER_VARIABLES:
            raise InputError(
                f"the full formulation would have {orders:,} order variables, above the limit of "
                f"{MAX_ORDER_VARIABLES:,}; use the reduced or the tuned method"
            )
        if data.service.size > MAX_PAIRS:
            raise InputError(f"a formulation takes at most {MAX_PAIRS:,} pairs; use the tuned method")
        self._data, self._full = data, full
        self._t, self._tau = data.given.service.T.tolist(), data.given.release.T.tolist()
        # No aircraft need be out later than this, so it is a big enough M.
        self._big = (data.given.release.max(axis=1) + data.given.service.sum(axis=1)).tolist()
        self._sorted = np.argsort(data.given.release, axis=1, kind="stable").tolist()
        self.model: Any = pyo.ConcreteModel("tailswap")
        self._assignment()
        self._orders() if full else self._sorted_orders()
        self._makespan() if data.criterion == "makespan" else self._deviation()

    def _assignment(self) -> None:
        m, data, tau = self.model, self._data, self._tau
        m.I, m.J = pyo.RangeSet(0, data.flights - 1), pyo.RangeSet(0, data.aircraft - 1)
        m.x = pyo.Var(m.I, m.J, domain=pyo.Binary, bounds=lambda _, i, j: (0, int(data.allowed[j, i])))
        m.C = pyo.Var(m.I, m.J, domain=pyo.NonNegativeReals)
        b, B = data.fewest.tolist(), data.most.tolist()
        m.once = pyo.Constraint(m.I, rule=lambda m, i: sum(m.x[i, j] for j in m.J) == 1)
        m.counts = pyo.Constraint(m.J, rule=lambda m, j: (b[j], sum(m.x[i, j] for i in m.I), B[j]))
        m.release = pyo.Constraint(m.I, m.J, rule=lambda m, i, j: m.C[i, j] >= tau[i][j] * m.x[i, j])

    def _orders(self) -> None:
        """w_ikj is 1 where i comes before k on aircraft j."""
        m, t, M = self.model, self._t, self._big
        m.P = pyo.Set(dimen=2, initialize=list(combinations(m.I, 2)))
        m.w = pyo.Var(m.P, m.J, domain=pyo.Binary)
        m.before = pyo.Constraint(
            m.P, m.J, rule=lambda m, i, k, j: m.C[i, j] + t[i][j] * m.x[i, j] <= m.C[k, j] + M[j] * (1 - m.w[i, k, j])
        )
        m.after = pyo.Constraint(
            m.P, m.J, rule=lambda m, i, k, j: m.C[k, j] + t[k][j] * m.x[k, j] <= m.C[i, j] + M[j] * m.w[i, k, j]
        )

    def _sorted_orders(self) -> None:
        """Each aircraft takes its flights in order of tau_ij, and rows between neighbours imply the rest."""
        m, t = self.model, self._t
        m.N = pyo.Set(dimen=3, initialize=[(i, k, j) for j in m.J for i, k in pairwise(self._sorted[j])])
        m.before = pyo.Constraint(m.N, rule=lambda m, i, k, j: m.C[i, j] + t[i][j] * m.x[i, j] <= m.C[k, j])

    def _makespan(self) -> None:
        m, t = self.model, self._t
        m.C_max = pyo.Var(bounds=(float(self._data.given.busy.max()), None))
        ends = [(i, j) for j in m.J for i in (m.I if self._full else self._sorted[j][-1:])]
        m.ends = pyo.Constraint(ends, rule=lambda m, i, j: m.C_max >= m.C[i, j] + t[i][j] * m.x[i, j])
        m.objective = pyo.Objective(expr=m.C_max)

    def _deviation(self) -> None:
        """d_i is how long after its scheduled time flight i starts."""
        m, due, M = self.model, self._data.given.planned.tolist(), self._big
        m.d = pyo.Var(m.I, domain=pyo.NonNegativeReals)
        m.late = pyo.Constraint(m.I, m.J, rule=lambda m, i, j: m.d[i] >= m.C[i, j] - due[i] - M[j] * (1 - m.x[i, j]))
        if self._data.criterion == "total-deviation":
            m.objective = pyo.Objective(expr=sum(m.d.values()))
        else:
            m.d_max = pyo.Var(domain=pyo.NonNegativeReals)
            m.largest = pyo.Constraint(m.I, rule=lambda m, i: m.d_max >= m.d[i])
            m.objective = pyo.Objective(expr=m.d_max)

    def size(self) -> ModelSize:
        m = self.model
        return ModelSize(m.nvariables(), len(m.x) + (len(m.w) if self._full else 0), m.nconstraints())

    def start_from(self, sequences: Sequences) -> None:
        """Give every variable its value in an assignment. For the reduced formulation it must be in order of tau."""
        m, data = self.model, self._data
        value, schedule = data.timetable(sequences)
        for j, row in enumerate(schedule):
            starts = {trip.flight: trip.start for trip in row}
            order = [*(i for i in m.I if i not in starts), *starts] if self._full else self._sorted[j]
            free = 0.0
            for i in order:
                m.x[i, j].value = int(i in starts)
                m.C[i, j].value = free = max(free, self._tau[i][j]) if i in starts else free
                free += self._t[i][j] * (i in starts)
                if i in starts and data.criterion != "makespan":
                    m.d[i].value = max(starts[i] - float(data.given.planned[i]), 0)
            place = {i: number for number, i in enumerate(order)}
            for i, k in m.P if self._full else ():
                m.w[i, k, j].value = int(place[i] < place[k])
        if data.criterion != "total-deviation":
            (m.C_max if data.criterion == "makespan" else m.d_max).value = value

    def sequences(self) -> list[list[int]] | None:
        """The assignment that the variables hold, or None if they hold none."""
        m = self.model
        rows = [[i for i in self._sorted[j] if (m.x[i, j].value or 0) > 0.5] for j in m.J]
        if sorted(i for row in rows for i in row) != list(m.I):
            return None
        return [sorted(row, key=lambda i: m.C[i, j].value) for j, row in enumerate(rows)] if self._full else rows
