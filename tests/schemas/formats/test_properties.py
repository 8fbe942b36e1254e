"""What is written reads back to the same plan, and nothing that is mangled crashes a reader."""

import csv
import re
from random import Random

import openpyxl
import pytest
from hypothesis import given
from msgspec.structs import replace

from schemas.errors import InputError
from schemas.events.envelope import structured
from schemas.events.schedules import schedule_event
from schemas.formats.iata.writing import WRITERS
from schemas.formats.registry import Contents, is_table
from schemas.parsers.selection import Selection
from schemas.parsers.text import text_of
from streams.replay import Replay
from tailswap import load_problem, save_plan, solve
from tests.schemas.formats.test_messages import BODY, aidx, time
from tests.streams.core.test_resolution import TABLE, THROUGH
from tests.support.events import Desk, delay, event
from tests.support.messages import Feed, leg_record, read, ssim, two_lines
from tests.support.problems import DAY, at, minutes, random_problem, two_aircraft
from tests.support.strategies import RANDOM, SEEDS, examples

STATIONS = ("DUB", "AMS", "FRA")


def airline_day(rng):
    """It runs over midnight at a month's end, with suffixes and hyphens."""
    problem, shift = random_problem(rng, 4, 14, STATIONS), minutes(-rng.randrange(60, 400))
    tails = {plane.tail: f"EI-ZZ{'ABCD'[n]}" for n, plane in enumerate(problem.aircraft)}
    flights = (
        replace(f, id=f"ZZ{n // 2 + 1}{'A' * (n % 2)}", tail=tails[f.tail], earliest=None, turn=None, assigned=None)
        for n, f in enumerate(problem.flights)
    )
    return replace(
        two_aircraft(),
        aircraft=tuple(replace(p, tail=tails[p.tail], ready=p.ready + shift - minutes(120)) for p in problem.aircraft),
        flights=tuple(replace(f, departure=f.departure + shift, arrival=f.arrival + shift) for f in flights),
    )


def shown(desk):
    return {name: state.published for name, state in desk.fleet.flights.items()}


@pytest.mark.parametrize("format", WRITERS)
@examples(25)
@given(seed=SEEDS)
def test_revisions_as_messages_bring_a_second_service_to_the_same_plan(format, seed):
    rng, dawn = Random(seed), DAY - minutes(600)
    problem = airline_day(rng)
    ours, theirs = Desk(), Desk()
    schedule = schedule_event(problem, "ZZ", "F", dawn)
    theirs.replay.exchange([schedule])
    lines = [structured(schedule)]
    for step, flight in enumerate(rng.sample(problem.flights, 5), 1):
        now = dawn + minutes(step)
        cancels = format != "mvt" and step == 3
        lines.append(
            event("flight.cancelled", now, flight=flight.id) if cancels else delay(flight.id, rng.randrange(200), now)
        )
    for revision in (revision for line in lines for revision in ours.replay.feed(line)):
        for text in ours.replay.messages(revision, format):
            theirs.replay.exchange(read(text_of(text.encode()), revision.time))
            assert format == "aidx" or max(map(len, text.splitlines())) <= 69
    assert (theirs.rejected, theirs.carrier.waiting) == ([], {})
    told = {
        name: None if state.cancelled else (state.flight.assigned or state.flight.tail, state.first)
        for name, state in theirs.fleet.flights.items()
    }
    for name, plan in shown(ours).items():
        if plan.tail or format != "mvt":
            assert told[name] == ((plan.tail, plan.departure) if plan.tail else None)


def test_a_long_asm_is_split_between_sub_messages_and_a_later_leg_is_named():
    feed = Feed(ssim(*(leg_record(n, "DUB-AMS", "0800-0900") for n in range(1, 151))))
    (revision,) = feed.replay.feed(event("airport.closed", station="DUB", start=at("07:00"), end=at("09:00")))
    texts = feed.replay.messages(revision, "asm")
    assert [re.search(r"\d{5}([CE]\d{3})", text)[1] for text in texts] == ["C001", "C002", "E003"]
    assert max(map(len, texts)) < 3840
    assert sum(len(read(text_of(text.encode()))) for text in texts) == 150
    feed = Feed(THROUGH)
    (revision,) = feed.replay.feed(event("flight.cancelled", flight="ZZ7-AMS-2030-05-02"))
    assert "CNL OPER\r\nZZ007/01MAY30 AMS/VIE\r\n" in feed.replay.messages(revision, "asm")[0]


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@examples(12)
@given(seed=SEEDS)
def test_a_saved_plan_reads_back(tmp_path, ending, seed):
    rng = Random(seed)
    problem = random_problem(rng, 4, 12)
    odd = ["=1+1", "+SUM(A1)", "-2", "@cmd", "'=x", "'plain", 'a,"b";c', "Æsir", "N/A", "007", "total"]
    names = dict(zip([flight.id for flight in problem.flights], rng.sample(odd, len(odd)), strict=False))
    problem = replace(
        problem, rotations=None, flights=tuple(replace(f, id=names.get(f.id, f.id)) for f in problem.flights)
    )
    plan, file = solve(problem), tmp_path / f"plan.{ending}"
    save_plan(problem, plan, file)
    back = load_problem(file)
    assert {f.id: (f.tail, f.earliest or f.departure) for f in back.flights} == {
        entry.id: (tail, entry.departure) for tail, entries in plan.rotations.items() for entry in entries
    }
    if ending == "csv":
        assert not any(cell[:1] in tuple("=+-@") for row in csv.reader(file.read_text().splitlines()) for cell in row)
    else:
        assert "f" not in {cell.data_type for row in openpyxl.load_workbook(file).active for cell in row}


GOOD = {
    "mvt": f"QU DUBOPZZ\n.DUBKKZZ 010820\nMVT\n{BODY}DIV\nZZ102/01.EIZZA.DUB\nEA1215 BRU\nDR72 TERM\nMVT\nZZ201/01.EIZZB.SNN\nFR0800/0810 NI010900\n",
    "asm": "ASM\nLT\n01MAY00012E001/REF\nRPL/EQT TECH\nZZ101/01MAY30 6/ZZ102/01\nJ 320 .Y180 EIZZB\nDUB010900 AMS1140/1150\nDUBAMS 10/YY1\n//\nCNL\nZZ102/202/01 AMS/DUB\n",
    "aidx": aidx(time("OFB", "EST", "09:00") + time("ONB", "EST", "11:00") + "<AircraftInfo><Registration>EIZZB</Registration></AircraftInfo>"),
    "ssim": two_lines(days=2),
    "table": TABLE,
    "delays": "Flight,Date,From,Delay,ETD (UTC),Status\nZZ101,2030-05-01,DUB,30,,\nZZ102,2030-05-01,AMS,,11:00,\nZZ201,,,,,CNL\n",
}  # fmt: skip


def mangled(rng, good):
    raw = bytearray(good.encode())
    for _ in range(rng.randint(1, 3)):
        place, how = rng.randrange(len(raw)), rng.randrange(5)
        if how == 0:
            del raw[place + 1 :]
        elif how == 1:
            del raw[place + 1 : place + rng.randint(2, 6)]
        else:
            raw[place : place + (how != 2)] = bytes([rng.choice(b"0123456789" * 3 + b'AZ/. \n<>,;:-+"\0\xff')])
    return bytes(raw)


@pytest.mark.parametrize("kind", GOOD)
def test_mangled_input_gives_an_error_with_its_line_or_is_applied(kind):
    schedule, outcomes = read(TABLE, None), set()

    @examples(400)
    @given(RANDOM.map(lambda rng: mangled(rng, GOOD[kind])))
    def one_input(raw):
        replay, selection = Replay(on_rejected=lambda *_: None), Selection()
        try:
            text = text_of(raw, selection, lambda sheet: is_table(sheet, Selection()))
            events = read(text)
        except InputError as error:
            assert re.match(r"line \d+|it has no flights|it is empty|column \d", str(error))
            outcomes.add("refused")
            return
        outcomes.add("read")
        replay.exchange(schedule)
        if events and kind not in ("ssim", "table"):
            for item in Contents(text, selection).items(at("07:00")):
                replay.feed_item(item, at("07:00"))

    one_input()
    assert outcomes == {"read", "refused"}
