"""One small case for each rule of a real operation, to check by hand, offline and in the stream.

All start from `two_aircraft` with A1 an hour late. Doing nothing then costs 75 * (60 + 50) = 8,250. The best plan
has A and B trade their second flights at HUB, for 75 * 60 + 2 * 500 = 5,500.
"""

from typing import NamedTuple

from msgspec.structs import replace

from schemas.model.problem import Aircraft, Costs, Problem, Rules
from schemas.rules import Capacity, Curfew, DelayStep, FerryTime, Maintenance, Position, Substitution, Turn
from tests.support.problems import at, two_aircraft, with_flight

LATE = with_flight(two_aircraft(), "A1", earliest=at("09:00"))
TRADE, WAIT = 5_500, 8_250


class Case(NamedTuple):
    """Two problems that differ by one rule, and so in their optima."""

    without: Problem
    ruled: Problem
    cost_without: float
    cost: float


def with_tail(problem, tail, **fields):
    return replace(problem, aircraft=tuple(replace(p, **fields) if p.tail == tail else p for p in problem.aircraft))


def late(ruled, cost):
    return Case(LATE, ruled, TRADE, cost)


TYPED = with_tail(with_tail(LATE, "A", type="A321"), "B", type="A319")
ALIKE = replace(TYPED, costs=Costs(substitution=0))
GROUNDED = with_tail(two_aircraft(costs=Costs(end_balance=0)), "A", ready=at("20:00"))
IDLE = replace(GROUNDED, aircraft=(*GROUNDED.aircraft, Aircraft("S", "AAA", at("06:00"))))
DIVERTED = with_tail(two_aircraft(), "A", station="ALT")
SLOT = Maintenance("M", "A", "CCC", at("13:00"), at("15:00"))

CASES = {
    # Each of these rules out the trade, or makes it dearer than waiting.
    "maintenance": late(replace(LATE, maintenance=(SLOT,)), WAIT),
    "end_station": late(with_tail(LATE, "A", end_station="CCC"), WAIT),
    "until": late(with_tail(LATE, "A", until=at("11:45")), WAIT),
    "banned_stations": late(with_tail(LATE, "B", banned_stations=("CCC",)), WAIT),
    "banned_flights": late(with_tail(LATE, "B", banned_flights=("A2",)), WAIT),
    "through": late(with_flight(LATE, "A2", continues="A1"), WAIT),
    "assigned": late(with_flight(LATE, "B2", assigned="B"), WAIT),
    "positions": Case(ALIKE, replace(ALIKE, positions=(Position("CCC", ("A321",), 1, 9_000),)), TRADE, WAIT),
    "block_hour": late(with_flight(with_tail(LATE, "B", block_hour=1_000), "A2", block_hours=5), WAIT + 2_000),
    # The trade stays, at a price: two flights on another tail or type, or five passengers without a seat.
    "tail_change": late(replace(LATE, costs=Costs(tail_change=400)), TRADE + 800),
    "types": late(replace(TYPED, costs=Costs(substitution=700)), TRADE + 1_400),
    "substitutions": Case(
        ALIKE,
        replace(ALIKE, substitutions=(Substitution("A319", "A321"),)),
        TRADE,
        WAIT,
    ),
    "seats": late(with_flight(with_tail(LATE, "B", seats=140), "A2", passengers=145), TRADE + 5 * 300),
    # B may fly 100 minutes, so it flies B1 alone. A takes B2 on time, and A2 is lost, as is CCC's aircraft.
    "minutes_left": late(with_tail(LATE, "B", minutes_left=100), 75 * 60 + 500 + 15_000 + 10_000),
    # B is ready at 09:50 and A at 11:20, so the trade delays A2 by 10 minutes and B2 by 20.
    "turn_by_station": late(replace(LATE, turns=(Turn(80, "HUB"),)), TRADE + 75 * 30),
    "turn_by_type": Case(
        ALIKE,
        replace(ALIKE, turns=(Turn(80, type="A319"),)),
        TRADE,
        TRADE + 75 * 10,
    ),
    # 12:00 UTC is 14:00 in Paris in May, so B2 lands 20 minutes late.
    "curfew": late(replace(LATE, curfews=(Curfew("DDD", "13:00", "14:20", "Europe/Paris"),)), TRADE + 75 * 20),
    # A2 and B2 cannot both leave HUB before 11:15.
    "capacity": late(
        replace(LATE, capacities=(Capacity("HUB", at("09:15"), at("11:15"), 1, period=120),)), TRADE + 75 * 15
    ),
    "fixed": late(with_flight(LATE, "A2", fixed=at("10:45")), 75 * (60 + 65)),
    # With A2 free to cancel, no trade is needed. Locked, it must fly.
    "must_fly": Case(
        cheap := with_flight(replace(LATE, costs=Costs(end_balance=0)), "A2", cancel_cost=100),
        with_flight(cheap, "A2", must_fly=True),
        75 * 60 + 100,
        TRADE,
    ),
    "cancel_cost": Case(replace(LATE, costs=Costs(end_balance=0)), cheap, TRADE, 75 * 60 + 100),
    "delay_minute": late(with_flight(LATE, "A2", delay_minute=10), 75 * 60 + 10 * 50),
    "delay_steps": late(replace(LATE, costs=Costs(delay_steps=(DelayStep(45, 175),))), TRADE + 100 * 15),
    # S takes over A's day, for one swap.
    "spare": Case(IDLE, with_tail(IDLE, "S", spare=True), 500, 500 + 1_000),
    # Left at ALT, A loses both flights and CCC its aircraft. A ferry of 40 minutes has it ready at AAA by 07:10.
    "ferries": Case(
        DIVERTED,
        replace(DIVERTED, rules=Rules(ferries=True), ferry_times=(FerryTime("AAA", "ALT", 40),)),
        2 * 15_000 + 10_000,
        3_000 + 50 * 40 + 500,
    ),
}
