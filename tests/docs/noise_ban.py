"""Runs against a copy of the source that has the contributing page's example. B may not land at CCC, so A2 waits."""

import pytest
from msgspec.structs import replace

import tailswap
from streams.service.storage.rows import Rows, values_of
from tests.support.events import Desk, changes, event, schedule
from tests.support.ruled import ALIKE, TRADE, WAIT

ban = tailswap.NoiseBan("ccc", ("A319",))
banned, solver = replace(ALIKE, noise_bans=(ban,)), tailswap.Solver()
assert [solver.solve(problem).cost for problem in (ALIKE, banned, ALIKE)] == [TRADE, WAIT, TRADE]
traded = tailswap.solve(ALIKE)
with pytest.raises(tailswap.IllegalPlanError, match="B is too noisy for CCC"):
    tailswap.check(banned, traded)

for_all = replace(ALIKE, noise_bans=(tailswap.NoiseBan("DDD", ("A319", "A321")),))
assert tailswap.solve(for_all).why_cancelled == {"B2": "no aircraft may fly it: B is too noisy for B2"}

desk = Desk(schedule(banned), firm=0)
assert changes(*desk.revisions) == {"A1": "A 09:00", "A2": "A 10:30"}
rows = Rows(values_of(desk.carrier))
assert (rows.carriers, rows.unknown) == (desk.replay.carriers, {})
desk.replay.carriers = rows.carriers
assert changes(*desk.send(event("airport.updated", station="CCC", noise_bans=[])))["A2"] == "B 09:40"
assert changes(*desk.send(event("airport.updated", station="CCC", noise_bans=[ban])))["A2"] == "A 10:30"
print("held")
