"""An invented day that leaves something in every stored field, cut where a worker is upgraded.

Carrier ZZ has the fleet `F` in advise mode, `G` with every rule, and `H` on round trips. Carrier YY has no schedule
until the afternoon, so its events wait.
"""

from msgspec.structs import replace

from schemas.model.problem import Aircraft, Costs, Problem, Rules
from schemas.rules import Capacity, Curfew, DelayStep, FerryTime, Maintenance, Position, Substitution, Turn
from tests.support.events import delay, event, schedule, trips
from tests.support.problems import at, flight, two_aircraft, two_hubs

RULED = Problem(
    now=at("06:10"),
    rules=Rules(ferries=True, max_delay=300),
    costs=Costs(swap=4_000, delay_steps=(DelayStep(60, 90),)),
    aircraft=(
        Aircraft("P", "PPP", at("05:00"), type="A320", seats=150, minutes_left=900, configuration="Y150"),
        Aircraft("Q", "QQQ", at("05:00"), "MID", at("23:00"), "A321", 190, ("SSS",), ("P9",), underway=True),
        Aircraft("S", "SSS", at("05:00"), type="A320", spare=True),
        Aircraft("A320-1", "TTT", at("05:00"), type="A320", placeholder=True),
        Aircraft("A320-2", "VVV", at("05:00"), type="A320", placeholder=True),
    ),
    flights=(
        flight("P1", "PPP-MID", "06:00", "07:00", "P", passengers=160, number="ZZ701", service="C"),
        flight("P2", "MID-RRR", "09:30", "10:30", "P", cancel_cost=90_000, turn=25),
        flight("P3", "RRR-MID", "11:30", "12:30", "P", continues="P2", date=at("00:00").date()),
        flight("P4", "MID-PPP", "14:00", "15:00", "P", delay_minute=20, delay_steps=(DelayStep(30, 40),)),
        flight("Q1", "QQQ-MID", "09:00", "10:00", "Q", type="A321"),
        flight("Q2", "MID-QQQ", "13:00", "14:00", "Q"),
        flight("Q3", "QQQ-MID", "16:00", "17:00", "Q"),
        flight("T1", "TTT-UUU", "12:00", "13:00", "A320-1"),
        flight("T2", "UUU-TTT", "14:00", "15:00", "A320-1"),
    ),
    maintenance=(Maintenance("M1", "P", "PPP", at("18:00"), at("20:00")),),
    curfews=(Curfew("MID", "23:00", "05:00", "Europe/Paris", "arrivals"),),
    capacities=(Capacity("MID", at("13:00"), at("15:00"), 1, period=30),),
    turns=(Turn(35, type="A321"), Turn(40, "RRR")),
    substitutions=(Substitution("A320", "A321", 700),),
    ferry_times=(FerryTime("ALT", "MID", 30),),
    positions=(Position("MID", ("A321",), 1, 5_000),),
)
TRIPS = {
    "fleet": "H",
    "tails": ["U", "V"],
    "flights": ["R1", "R2", "R3", "R4", "R5", "R6"],
    "service": [[30, 60, 60, 90, 90, 60], [40, 90, 90, 60, 60, 70]],
    "release": [[0, 440, 600, 610, 700, 720]] * 2,
    "planned": [0, 440, 600, 610, 700, 720],
    "min_flights": [1, 1],
    "max_flights": [5, 5],
    "freeze": 10,
}
MVT = b"MVT\nYY101/01.EIYYA.AAA\nED010930\nDL41/0130\n"
"""It waits for YY's schedule as a raw message."""


def _move(kind, name, time, **more):
    return event(f"flight.{kind}", time, flight=name, at=at(time), **more)


def checkpointed():
    """Before the last checkpoint. It ends with proposal 1 open."""
    return [
        trips("00:00", "00:00", **TRIPS),
        schedule(two_hubs()),
        schedule(RULED, fleet="G"),
        event("fleet.configured", "05:00", fleet="F", mode="advise", by="desk"),
        event("aircraft.registered", "05:10", tail="A320-1", registration="T"),
        event("aircraft.updated", "05:20", tail="P", minutes_left=800),
        event("flight.updated", "05:30", flight="P2", must_fly=True),
        event("flight.assigned", "05:30", flight="Q2", tail="Q"),
        event("flight.updated", "05:30", flight="Q3", fixed=at("16:20")),
        event("flight.amended", "05:40", flight="P4", number="ZZ704"),
        event("flight.cancelled", "05:40", flight="T2"),
        event("airport.closed", "05:50", station="UUU", start=at("12:00"), end=at("15:00")),
        event("airport.reopened", "05:55", station="UUU", at=at("13:30")),
        event("airport.updated", "05:55", station="UUU", curfews=[Curfew("UUU", "23:30", "04:00", "Europe/Paris")]),
        _move("departed", "P1", "06:10"),
        event("aircraft.grounded", "06:20", tail="S", until=at("12:00")),
        event("aircraft.grounded", "06:20", tail="V", until=at("07:00")),
        event("flight.cancelled", "06:20", flight="R6"),
        event("flight.assigned", "06:20", flight="R5", tail="V"),
        delay("R3", 30, "06:30", tail="U"),
        _move("departed", "R2", "07:20", tail="U"),
        _move("arrived", "P1", "07:20", station="ALT"),
        _move("arrived", "R2", "07:25"),
        event("flight.expected", "07:25", flight="Q1", arrival=at("10:30")),
        delay("X9", 30, "07:25"),
        delay("YY102", 20, "07:25", carrier="YY"),
        delay("A1", 60, "07:25"),
        delay("C1", 70, "07:25"),
    ]


def rejection(proposal):
    """Of the swap at the second hub, which leaves the one at the first open."""
    (move,) = (move for move in proposal.moves if move.changes_plan and "C" in move.tails)
    return event("plan.rejected", "07:26", fleet="F", proposal=proposal.proposal, by="desk", moves=[move.id])


def after_checkpoint():
    """Applied and published by a worker that is then killed."""
    return [delay("P2", 45, "07:26"), delay("R4", 90, "07:26")]


def unread():
    """Sent while no worker runs."""
    return [delay("T1", 100, "07:26")]


def afternoon(proposal, ferry):
    """It takes up the open proposal, the ferry, each lock, the round trips and the waiting events."""
    first = two_aircraft().flights[0]
    late_schedule = replace(
        two_aircraft(),
        aircraft=(Aircraft("EIYYA", "AAA", at("06:00")),),
        flights=(replace(first, id="YY101", tail="EIYYA"), flight("YY102", "HUB-CCC", "12:00", "13:00", "EIYYA")),
    )
    return [
        event("plan.accepted", "07:27", fleet="F", proposal=proposal.proposal, by="desk"),
        delay(ferry, 20, "07:30"),
        delay("Q1", 400, "07:35"),
        delay("R5", 60, "07:40"),
        event("schedule.loaded", "07:45", fleet="G", flights=[flight("X9", "SSS-PPP", "15:00", "16:00", "S")]),
        schedule(late_schedule, "07:00", carrier="YY"),
    ]
