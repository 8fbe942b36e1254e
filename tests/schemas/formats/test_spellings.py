"""Other spellings of each kind of ordinary table."""

import bz2
import io
import lzma
import re
import sys
from datetime import UTC, date, datetime, time

import msgspec
import pyarrow
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyarrow import parquet

from schemas.events.envelope import read_event
from schemas.formats.registry import Contents
from schemas.formats.schedules.flown import as_flown
from schemas.formats.tables.periods import read_weekdays
from schemas.formats.tables.statuses import status_of
from schemas.model.designators import known_tail
from schemas.parsers.text import text_of
from schemas.stations import station_in
from tailswap import InputError, Selection, solve
from tests.schemas.formats.test_ordinary_files import FILES
from tests.support.events import delay, event
from tests.support.problems import two_aircraft, with_flight
from tests.support.strategies import examples

TABLE = (FILES / "00-clean.csv").read_text()
HEADER, *ROWS = TABLE.splitlines()
DAY = date(2030, 5, 14)


def read(content, notes=None, **selection):
    selection = Selection(on_note=(notes if notes is not None else []).append, **selection)
    return Contents(text_of(content if isinstance(content, bytes) else content.encode()), selection).fleets()


def flights(content, notes=None, **selection):
    return [flight for day in read(content, notes, **selection) for flight in day.problem.flights]


def with_column(heading, *values, table=TABLE):
    return "".join(f"{line},{value}\n" for line, value in zip(table.splitlines(), (heading, *values * 4), strict=False))


def without(column):
    return "".join(
        ",".join(c for n, c in enumerate(line.split(",")) if n != column) + "\n" for line in TABLE.splitlines()
    )


def stamped(form):
    """With each time and its date in one cell."""

    def cells(found):
        return ",".join(form(datetime.fromisoformat(f"{DAY}T{clock}Z")) for clock in found.groups())

    return re.sub(r"(\d\d:\d\d),(\d\d:\d\d)", cells, without(0))


CLEAN = flights(TABLE)
LIKE_CLEAN = {
    "words": TABLE.replace(
        HEADER, "Flight Date,Flight #,Dep. Station,Arr. Station,Planned Dep UTC,Planned Arr UTC,A/C Reg."
    ),
    "camel": TABLE.replace(HEADER, "DateOfFlight,FltNumber,OriginIATA,DestIATA,UtcSchedOut,UtcSchedIn,TailID"),
    "snake": TABLE.replace(
        HEADER, "op_date,flight_iata,from_airport,to_airport,sch_dep_time_utc,sch_arr_time_utc,tail_no"
    ),
    "times under from": TABLE.replace(HEADER, "Date,Flight,Dep,Arr,From (UTC),To (UTC),Aircraft"),
    "both under aircraft": with_column("Aircraft", "Airbus A320").replace("Registration", "Aircraft Registration"),
    "terminal": with_column("Terminal,Gate,Rate,Stand,Mode", "T1,B12,1.5,104,S"),
    "weekday": with_column("Day", "Tuesday"),
    "air time": with_column("Flight time", "1h 20m", "80", "PT1H", "0.95"),
    "no arrivals": with_column("Block time", "1:40", "100", "1h15", "0115", table=without(5)),
    "name and code": with_column("Airline", "Zephyr Air (ZZ)"),
    "month by name": with_column("Year,Month,Day", "2030,May,14", table=without(0)),
    "psql": "\n".join([HEADER.replace(",", " | "), "-----+----", *(r.replace(",", " | ") for r in ROWS), "(4 rows)"]),
    "box": "\n".join(["┌──┬──┐", *(f"│ {line.replace(',', ' │ ')} │" for line in (HEADER, *ROWS)), "└──┴──┘"]),
    "answer": f"Here is the table:\n\n```\n{TABLE}```\n\nTell me, if you need more.\n",
    "sections": TABLE.replace(ROWS[2], f"Cork base,,,,,,\n{ROWS[2]}")
    + ",,Total,4,,,\n# exported at 06:00\nPage 1 of 1",
    "zone in units": TABLE.replace(" (UTC)", "").replace(ROWS[0], f"(date),,,,[UTC],[UTC],\n{ROWS[0]}"),
    "dots": re.sub(r"(\d\d):(\d\d)", r"\1.\2.00", TABLE),
    "db2": stamped(lambda at: f"{at:%Y-%m-%d-%H.%M.%S.%f}"),
    "milliseconds": stamped(lambda at: f"{at.timestamp() * 1000:.0f}"),
    "float seconds": stamped(lambda at: str(at.timestamp())),
    "date at midnight": TABLE.replace("2030-05-14", "2030-05-14T00:00:00Z"),
    "local midnight": TABLE.replace("2030-05-14,ZZ312", "2030-05-13T22:00Z,ZZ312").replace(
        "2030-05-14", "2030-05-13T23:00Z"
    ),
    "emphasis": TABLE.replace("ZZ311,DUB", "**ZZ311**,<b>DUB</b>&nbsp;").replace("EI-ZKB", "\x1b[32mEI-ZKB\x1b[0m"),
    "dashes": TABLE.replace(ROWS[0], f",,-,,,,\n{ROWS[0]}"),
    "accounts": with_column("Delay,Status", "(2),\N{FULLWIDTH LATIN CAPITAL LETTER O}K", "3-,OK"),
    "bz2": bz2.compress(TABLE.encode()),
    "xz": lzma.compress(TABLE.encode()),
}


@pytest.mark.parametrize("name", LIKE_CLEAN)
def test_it_reads_like_the_clean_table(name):
    assert flights(LIKE_CLEAN[name]) == CLEAN


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            TABLE.replace("Registration", "Kennzeichen"),
            "'Kennzeichen' looks like the tail; give --columns 'tail=Kennzeichen'",
        ),
        (with_column("Remarks", "", "", "Cancelled (crew)", ""), "'Remarks' looks like the status"),
        (with_column("Actual", "07:05"), "'Actual' looks like the departed; .* --columns 'departed=-'"),
        (with_column("Duration", "5:40"), "line 2, Duration: '5:40' does not fit the 100 minutes from 07:00 to 08:40"),
        (TABLE.replace("08:40", "00:00"), "line 2, STA .UTC.: '00:00' makes a flight of 17 hours"),
        (with_column("Status", "Cancellation risk"), "'Cancellation risk' does not say whether it flies"),
        (TABLE + "2030-05-14,ZZ413,ORK", "line 6: 3 columns"),
        (TABLE + "14 May 2030,ZZ413,ORK,MAN,,,", "line 6, STD .UTC.: it is empty"),
        (TABLE + "2030-05-14,A-CHECK,DUB,DUB,13:00,18:00,", "a maintenance slot needs the registration"),
        (with_column("Delay", "1").replace(ROWS[0], f",,,,,,,hours\n{ROWS[0]}"), "its unit is 'hours'"),
        (with_column("Days", "1234567", table=without(0)), "line 2: its period is open; choose days with --date"),
        (with_column("Valid from,Valid to", "1971-01-01,8999-01-01", table=without(0)), "the limit of"),
        (with_column("Verkehrstage", "1.3.5..", table=without(0)), "'Verkehrstage' looks like the days"),
        (with_column("Delay", "1.200"), "in '1.200' the mark may be for thousands or decimals"),
        (b"ARROW1\0\0", "it is an Arrow or Feather file"),
        (b"PAR1\0\0PAR1", "not a Parquet file that can be read"),
    ],
)
def test_what_is_doubtful_is_refused_with_what_settles_it(content, message):
    with pytest.raises(InputError, match=message):
        Contents(text_of(content if isinstance(content, bytes) else content.encode()), Selection(), 1_000).fleets()


def test_a_dash_leaves_a_column_out():
    assert flights(with_column("Actual", "07:05"), columns={"departed": "-"}) == CLEAN


@pytest.mark.parametrize(
    "tail", ["XXXXX", "xxx", "EI-XXX", "TBA", "t.b.d.", "???", "Unknown", "UNKNOW", "000000", "N/A"]
)
def test_words_that_stand_for_no_tail(tail):
    assert known_tail(tail) is None
    assert all(map(known_tail, ["EI-ZKA", "X", "0", "TBA-320-001", "N901ZZ", "G-XLEA"]))


@pytest.mark.parametrize(
    ("meaning", "texts"),
    [
        (
            "cancelled",
            "CNLD|cxld|Canceled|CANCELLED/WX|Flight cancelled|Cancelled (tech)|WX CNX|No-op|Annulé|Not operating",
        ),
        ("scheduled", "On time|Landed 08:40|Departed|En route|as scheduled|swapped|Check-in|Not cancelled|OK"),
        ("late", "Delayed 45 min|Diverted to CRL"),
        ("maintenance", "MX|A-check|AOG"),
        (None, "Withdrawn|C|Cancelled?|Possibly cancelled|Cancellation withdrawn|Uncancelled|Canberra|Latest"),
    ],
)
def test_words_of_status(meaning, texts):
    assert {text: status_of(text) for text in texts.split("|")} == dict.fromkeys(texts.split("|"), meaning)


def test_a_station_by_its_name_and_code():
    for text in (
        "DUBLIN (DUB)",
        "Dublin [dub]",
        "DUB - Dublin",
        "Dublin, DUB",
        "DUB Dublin Airport",
        "EIDW/DUB",
        "DUB T2",
    ):
        assert station_in(text) == "DUB", text
    assert [station_in(text) for text in ("SAN JOSE (SJC)", "SAN JOSE", "Base A", "eidw")] == [
        "SJC",
        "SAN JOSE",
        "BASE A",
        "EIDW",
    ]


@pytest.mark.parametrize(
    ("days", "texts"),
    [
        (
            "12345",
            "12345|12345..|1234500|1-5|Mon-Fri|MTWTF..|.MTWTF.|1111100|YYYYYNN|X67|Weekdays|except Sat, Sun|12345.0",
        ),
        ("135", "1.3.5..|1,3,5|1 3 5|Mo We Fr|MoWeFr|Monday, Wednesday and Friday|1_3_5__|M-W-F--"),
        ("1234567", "Daily|1234567|1-7"),
        ("2", "2|0100000|100000|Tue"),
        ("167", "Sat-Mon"),
    ],
)
def test_days_of_the_week(days, texts):
    for text in texts.split("|"):
        assert read_weekdays(text) == {int(day) - 1 for day in days}, text
    assert read_weekdays("8") is read_weekdays("often") is None


@pytest.mark.parametrize(
    ("headings", "values"),
    [
        ("Eff Date,Disc Date,Freq", "13MAY30,00XXX00,1.3.5.."),
        ("Period,Days of operation", "13MAY30-26OCT30,135"),
        ("Period of operation,DOW", "2030-05-13 to 2030-10-26,MoWeFr"),
        ("From Date,To Date,Mon,Tue,Wed,Thu,Fri,Sat,Sun", "13/05/2030,26/10/2030,x,,x,,x,,"),
    ],
)
def test_periods_give_a_flight_on_each_of_their_days(headings, values):
    found = flights(
        with_column(headings, values, table=without(0)), first_day=date(2030, 5, 9), last_day=date(2030, 5, 19)
    )
    assert sorted(flight.departure.day for flight in found) == sorted([13, 15, 17] * 4)


def test_a_day_is_the_one_that_the_table_writes():
    evening = (FILES / "28-evening-flights-lost.csv").read_text()
    assert len(flights(re.sub(r"(\d\d:\d\d)", r"2030-05-14 \1", evening), day=DAY)) == 3
    in_utc = with_column(
        "Date (local)", DAY, table=evening.replace("(local)", "(UTC)").replace("19:00,21:45", "02:00,04:45")
    )
    assert flights(in_utc, day=DAY)[-1].departure == datetime(2030, 5, 15, 2, tzinfo=UTC)


def test_a_carrier_is_picked_from_several_and_else_named():
    several, notes = (FILES / "03-several-airlines.csv").read_text(), []
    assert [flight.id for flight in flights(several, carrier="YY")] == ["YY711", "YY712"]
    with pytest.raises(InputError, match="no flights of AB; its carriers are: YY, ZZ"):
        read(several, carrier="AB")
    assert read(TABLE, notes, carrier="AB")[0].carrier == "AB" and "taken as AB's" in notes[0]
    bare = with_column("Airline", "Zephyr Air").replace(",ZZ", ",")
    assert [read(bare, **given)[0].carrier for given in ({"carrier": "ZY"}, {"aliases": {"ZEPHYR AIR": "ZY"}})] == [
        "ZY"
    ] * 2
    assert read(bare, notes)[0].carrier == "ZEPHYR AIR" and "no airline code" in notes[-1]


def test_checks_belong_to_the_airline_of_the_flights_and_may_have_begun_before_the_day():
    checks = "".join(
        f"MX,DUB,,2030-05-{begins} 06:00,2030-05-{ends} 05:00,EI-ZK{tail}\n"
        for begins, ends, tail in (["12", "14", "A"], ["13", "16", "C"], ["10", "12", "C"])
    )
    (day,) = read(stamped(datetime.isoformat).replace("ZZ", "AB") + checks, day=DAY)
    assert (day.carrier, [slot.tail for slot in day.problem.maintenance]) == ("AB", ["EI-ZKA", "EI-ZKC"])


def test_a_cancellation_holds_in_any_order_and_needs_no_times():
    rows = [f"{row},Scheduled" for row in ROWS]
    for cancelled in (f"{ROWS[3]},CNL", "2030-05-14,ZZ412,MAN,ORK,,,,Cancelled"):
        for lines in ([*rows, cancelled], [cancelled, *rows]):
            assert flights("\n".join([f"{HEADER},Status", *lines])) == CLEAN[:3]
    assert flights(with_column("Status,Cancelled", "Active,0", "Active,0", "Active,0", "Active,1")) == CLEAN[:3]


@examples(30)
@given(st.lists(st.tuples(st.integers(-15, 330), st.integers(40, 150), st.booleans()), min_size=4, max_size=4))
def test_what_has_flown_stays_as_it_flew_however_tight_or_late(legs):
    cells, left, free = [], [], {}
    for flight, (late, block, landed) in zip(CLEAN, legs, strict=True):
        due = flight.departure.hour * 60 + flight.departure.minute
        leaves = max(due + late, free.get(flight.tail, 0))
        free[flight.tail] = leaves + block
        cells.append(
            ",".join(f"{time(*divmod(at, 60)):%H:%M}" if at else "" for at in (leaves, landed * (leaves + block)))
        )
        left.append(time(*divmod(max(leaves, due), 60)))
    plan = solve(as_flown(read(with_column("Actual Off-Block,Actual In-Block", *cells))[0]))
    assert [entry.departure.time() for tail in sorted(plan.rotations) for entry in plan.rotations[tail]] == left
    assert plan.cost < 200_000


@given(
    st.lists(
        st.tuples(
            st.sampled_from(["ZZ", "YY"]),
            st.integers(13, 15),
            st.sampled_from(["", "CNL", "Landed"]),
            st.integers(1, 5),
        ),
        max_size=25,
    )
)
def test_every_row_is_used_or_counted(rows):
    lines = [
        f"2030-05-{day},{airline}{number},DUB,BRU,0{number}:00,08:40,,{status}" for airline, day, status, number in rows
    ]
    notes, table = [], "\n".join([f"{HEADER},Status", f"{ROWS[0]},", *lines, "Source: a test"])
    used = len(flights(table, notes, carrier="ZZ", day=DAY))
    assert used + sum(map(int, re.findall(r"(?:: |, )(\d+) ", notes[0]))) == len(rows) + 2


def test_a_list_of_delays_can_have_movements_and_counts_the_rows_without_news():
    notes, text = (
        [],
        "Flight,Date,Delay,Wheels off (UTC)\nZZ311,2030-05-14,,07:50\nZZ312,2030-05-14,20,\nZZ411,2030-05-14,,\n",
    )
    left, late = (item.content.data for item in Contents(text, Selection(on_note=notes.append)).items(None))
    assert (f"{left.at:%H:%M}", late.delay_minutes) == ("07:40", 20)
    assert notes == ["left out: 1 with no delay, time or cancellation (line 4)"]


def test_parquet_with_typed_columns_and_without_its_extra(monkeypatch):
    fields = {
        "flight": "id",
        "origin": "origin",
        "dest": "destination",
        "tail": "tail",
        "std": "departure",
        "sta": "arrival",
    }
    table = pyarrow.table({name: [getattr(flight, field) for flight in CLEAN] for name, field in fields.items()})
    table = table.set_column(4, "std", table["std"].cast(pyarrow.timestamp("ns", "Europe/Dublin")))
    parquet.write_table(table, file := io.BytesIO(), compression="zstd")
    assert flights(file.getvalue()) == CLEAN
    parquet.write_table(pyarrow.table({"a": ["x" * 10_000] * 10_000}), large := io.BytesIO())
    with pytest.raises(InputError, match="limit of 1 MB"):
        text_of(large.getvalue(), limit=2**20)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"it is Parquet; save it as CSV, .*tailswap\[parquet\]"):
        read(file.getvalue())


def test_unix_times_in_json():
    for moment in (1904972400, 1904972400_000):
        assert read_event(event("flight.departed", flight="A1", at=moment)).data.at == CLEAN[0].departure


@pytest.mark.parametrize(
    "text",
    [
        "ZZ311/14.EIZKA.DUB\nAD0740\n\nZZ411/14.EIZKB.ORK\nAD0745\n",
        "MVT\nZZ311/14.EIZKA.DUB\nAD0740\nSI LATE CREW\nZZ411/14.EIZKB.ORK\nAD0745\n",
        "MVT ZZ311/14.EIZKA.DUB\nAD0740\nMVT ZZ411/14MAY301.?????.ORK AD0745\n",
        "QU DUBKKZZ\n.DUBKLZZ 140750\nZZ311/14.EIZKA.DUB\nAD0740\nNNNN\nzz411/14.eizkb.ork\nad0745",
        "```text\nMVT\nZZ311/14.EIZKA.DUB\nAD0740\nMVT\nZZ411/14.EIZKB.ORK\nAD0745\n```",
    ],
)
def test_movements_without_their_own_line_of_kind(text):
    sent = datetime(2030, 5, 14, 8, tzinfo=UTC)
    items = list(Contents(text_of(text.encode()), Selection()).items(sent))
    alone = [item for first in items for item in Contents(first.content.text, Selection()).items(sent)]
    for found in (items, alone):
        moves = [event.data for item in found for event in item.events(sent, {})]
        assert [(move.flight, f"{move.at:%d %H%M}") for move in moves] == [("ZZ311", "14 0740"), ("ZZ411", "14 0745")]


def test_json_with_comments_and_last_commas():
    plain = msgspec.json.format(msgspec.json.encode(with_flight(two_aircraft(), "A1", id="// #1, ]"))).decode()
    relaxed = "// exported\n/* by\nhand */\n" + plain.replace('"\n', '", // as planned\n').replace("}\n", "},\n")
    assert read(relaxed) == read(plain)
    with pytest.raises(InputError, match=r"line 6, column \d+: not valid JSON"):
        read(relaxed.replace('"aircraft": [\n    {', '"aircraft": [\n    {,'))
    lines = [delay("A1", 20).decode(), delay("A1", 30).decode()]
    items = Contents(f"{lines[0]}\n# later\n{lines[1][:-1]},}}", Selection()).items(None)
    assert [(item.place, item.content.data.delay_minutes) for item in items] == [("line 1", 20), ("line 3", 30)]
