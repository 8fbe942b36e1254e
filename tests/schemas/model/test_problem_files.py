import gzip
import json

import msgspec
import pytest

import tailswap
from tailswap import InputError, load_problem
from tests.support.problems import two_aircraft

CLEAN = msgspec.json.format(msgspec.json.encode(two_aircraft())).decode()


def load(tmp_path, content):
    (tmp_path / "p.json").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_problem(tmp_path / "p.json")


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n"),
        gzip.compress(CLEAN.encode()),
        CLEAN.replace("08:00:00Z", "10:00:00+02:00"),
        CLEAN.replace(":00Z", "Z"),
        CLEAN.replace("HUB", " hub ", 1),
    ],
    ids=["mark", "utf-16", "utf-16 unmarked", "crlf", "gzip", "offset", "no seconds", "station"],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, saved):
    assert load(tmp_path, saved) == two_aircraft()


def edited(path, value):
    whole = place = json.loads(CLEAN)
    *parents, last = path
    for step in parents:
        place = place[step]
    place[last] = value
    return json.dumps(whole)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        (CLEAN[:200], r"line \d+, column \d+: not valid JSON: it ends too soon"),
        (CLEAN.replace('"A1",', '"A1"'), "line 17, column 7: not valid JSON"),
        (CLEAN.replace("A2", "é").encode().replace(b"A1", b"\xe9"), "line 16: byte 0xE9 is not UTF-8"),
        ("hello", "not a known format"),
        ("{}", "the field `aircraft` is missing"),
        (edited(["flights", 1, "earlist"], 5), r"flights\[1\]: unknown field `earlist`"),
        (edited(["flights", 1, "turn"], -5), r"flights\[1\].turn: must not be negative"),
        (edited(["flights", 1, "turn"], "long"), r"flights\[1\].turn: expected a number"),
        (edited(["flights", 1, "tail"], "Q"), r"flights\[1\].tail: .* 'Q', which is not among the aircraft"),
        (edited(["flights", 1, "id"], "A1"), r"flights\[1\].id: duplicate 'A1', first at flights\[0\]"),
        (edited(["flights", 1, "arrival"], "2030-05-01T01:00:00Z"), r"flights\[1\]: .* before its departure"),
        (edited(["flights", 1, "earliest"], "9999-12-31T23:59:00Z"), "outside the years"),
        (edited(["now"], "noon"), "now: 'noon' is not a valid time"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_bad_input_names_the_file_the_place_and_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=rf"p\.json: .*{message}"):
        load(tmp_path, content)


def test_a_rotation_that_does_not_connect_is_pointed_out(tmp_path):
    notes = []
    load(tmp_path, edited(["flights", 1, "origin"], "HUV"))
    load_problem(tmp_path / "p.json", tailswap.Selection(on_note=notes.append))
    assert notes == ["note: A2 leaves HUV, but A is at HUB"]


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"nowhere\.json: cannot be read"):
        load_problem(tmp_path / "nowhere.json")


def test_every_public_name_exists():
    assert [getattr(tailswap, name).__name__ for name in tailswap.__all__] == tailswap.__all__
