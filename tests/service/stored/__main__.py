import base64
import json
from pathlib import Path

from msgspec.structs import replace

from schemas.rules import Capacity, Curfew, FerryTime, Rules, Turn
from streams.core.policy import Policy
from streams.core.recovery.requests import ask
from streams.core.state.carrier import Delivery
from streams.service.storage.checkpoints import Checkpoint
from streams.service.storage.records import FORMAT_VERSION, Overdue, Routed, Solved, write_record, write_row
from streams.service.storage.rows import carrier_row, fleet_row
from streams.solvers import Solvers
from tests.support.events import Desk, delay, event, schedule, trips
from tests.support.problems import at
from tests.support.ruled import LATE, SLOT, with_tail

problem = replace(
    with_tail(LATE, "B", type="A320", seats=150, minutes_left=600),
    rules=Rules(ferries=True),
    maintenance=(replace(SLOT, tail="B"),),
    curfews=(Curfew("HUB", "23:00", "05:00", "Europe/Paris"),),
    capacities=(Capacity("HUB", at("06:00"), at("22:00"), 5),),
    turns=(Turn(35, type="A320"),),
    ferry_times=(FerryTime("HUB", "CCC", 60),),
)
desk = Desk(
    schedule(problem),
    trips(fleet="H", tails=["C", "D"]),
    delay("R2", 180, tail="C"),
    delay("X9", 30),
    event("airport.closed", station="DDD", start=at("20:00"), end=at("21:00")),
    event("flight.departed", "07:30", flight="B1", at=at("07:30")),
)
policy, rows = Policy(), dict([carrier_row(desk.carrier), fleet_row(desk.carrier, "F"), fleet_row(desk.carrier, "H")])
changelog = {f"0/6/{name}/0.0": write_row(row) for name, row in rows.items()}
changelog["0/7/checkpoint"] = write_row(Checkpoint(7, {name: [f"0/6/{name}/0.0".encode()] for name in rows}))
records = [Routed(Delivery(delay("B2", 40, "07:40")), policy), Overdue("ZZ", 1.5)]
records += [Solved(Solvers().answer(ask(desk.carrier, fleet, policy)), policy) for fleet in "FH"]
sample = {
    "changelog": {key: base64.b64encode(value).decode() for key, value in changelog.items()},
    "fleet_topic": [base64.b64encode(write_record(record)).decode() for record in records],
}
with Path(__file__).with_name(f"format-{FORMAT_VERSION}.json").open("x") as file:
    print(json.dumps(sample, indent=1), file=file)
