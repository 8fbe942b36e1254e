"""PTM messages, of which only counts are kept."""

from random import Random

import pytest

from schemas.events.passengers import Transfer
from schemas.formats.names import without_names
from tailswap import InputError, load_events
from tests.support.commands import tailswap
from tests.support.events import schedule
from tests.support.passengers import NAMES, connecting_day, ptm
from tests.support.problems import at

PARTIES = ptm("ZZ12 MIA 2Y", "ZZ12/01 MIA 1C3Y", "ZZ12 MIA 25Y", "XY5/S LHR 1F")
ENVELOPE = b"QD JFKKLZZ\r\n.BOSKLZZ 010820\r\n"


def read(tmp_path, text):
    (file := tmp_path / "message.txt").write_bytes(text)
    return [event.data for event in load_events(file, at=at("08:20"))]


def named_in(text):
    return [name for name in NAMES if name in str(text).upper()]


@pytest.mark.parametrize("text", [PARTIES, ENVELOPE + PARTIES, PARTIES.lower(), PARTIES.replace(b"MRS/", b"MRS\r\n/")])
def test_parties_are_added_up_by_onward_flight(tmp_path, text):
    (report,) = read(tmp_path, text)
    assert (report.carrier, report.flight, report.part, str(report.leg.date)) == ("ZZ", "ZZ7", 1, "2030-05-01")
    assert report.transfers == (Transfer("ZZ12", 27, "MIA"), Transfer("ZZ12", 4, "MIA", 1), Transfer("XY5", 1, "LHR"))


def test_a_message_may_say_that_nobody_connects_or_come_in_parts(tmp_path):
    nobody = b"PTM\nZZ7/01MAY BOSJFK PART1\nNIL\nENDPTM\n"
    parts = ptm("ZZ12 MIA 2Y", end="ENDPART1") + b"\r\n" + ptm("ZZ14 MIA 1Y", head="ZZ7/{day} BOSJFK PART2")
    assert read(tmp_path, nobody)[0].transfers == ()
    assert [(report.part, len(report.transfers)) for report in read(tmp_path, parts)] == [(1, 1), (2, 1)]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (PARTIES[:-8], "line 6: the PTM is cut short"),
        (ptm("ZZ12 MIA TWO"), "line 3: it is not like ZZ731/15 VIE 2Y 2B"),
        (ptm("ZZ12 MIA 2Y", head=NAMES[0]), "line 2: a PTM begins with a line like"),
    ],
)
def test_an_error_names_the_line_and_nobody(tmp_path, text, complaint):
    with pytest.raises(InputError, match=complaint) as error:
        read(tmp_path, text)
    assert named_in(error.value) == []


@pytest.mark.parametrize("seed", range(60))
def test_no_name_outlives_a_garbled_message(tmp_path, seed):
    rng, lines = Random(seed), (ENVELOPE * (seed % 2) + PARTIES).split(b"\r\n")
    place = rng.randrange(len(lines) - 1)
    cut = rng.randrange(len(lines[place]))
    lines[place] = rng.choice([b"", lines[place][:cut], lines[place][cut:], lines[place].replace(b" ", b"", 1)])
    text = b"\r\n".join(lines)
    try:
        said = read(tmp_path, text)
    except InputError as error:
        said = error
    assert named_in(said) == named_in(without_names(text)) == []


def test_the_commands_hold_the_onward_flight_and_print_no_name(tmp_path):
    files = [tmp_path / name for name in ("day.jsonl", "transfers.ptm", "late.mvt")]
    texts = (schedule(connecting_day(itineraries=())), PARTIES, b"MVT\nZZ7/01.A.BOS\nAD0819/0829 EA0914 JFK\n")
    for file, text in zip(files, texts, strict=True):
        file.write_bytes(text)
    replayed, converted = tailswap("replay", *files), tailswap("convert", files[1], "--at", "2030-05-01T08:20Z")
    assert "Hold ZZ12 for 9 min: 31 passengers from ZZ7 make it" in replayed.stdout
    assert "tailswap.transfers.reported" in converted.stdout
    assert named_in([replayed, converted]) == []


@pytest.mark.parametrize(
    "record",
    [b'{"type": "tailswap.airport.closed", "data": {"station": "ADL"}}', b"flight,origin\nZZ1,ADL\n", b"\xff ptm \xfe"],
)
def test_a_dead_letter_that_only_has_the_letters_of_such_a_message_is_kept_whole(record):
    assert without_names(record) == record
