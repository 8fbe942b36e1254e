import re

import pytest

from tailswap import InputError, load_hub_problem
from tests.support.trips import THREE_TRIPS


def load(tmp_path, text, encoding="utf-8"):
    (file := tmp_path / "times.txt").write_bytes(text.encode(encoding))
    return load_hub_problem(file)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        '{"service": [[2, 9, 3], [9, 2, 4.0]]}',
        "2,9,3\n9,2,4\n",
        "2;9;3;\r\n\r\n9;2;4,0;\r\n;;;\r\n",
        "2 9 3\n9  2 4",
        '"2","9","3"\n"9","2","4"',
        "Service times, May\n\ntail,F1,F2,F3\nN1,2,9,3\nN2,9,2,4",
        "tail,F1,F2,F3,Total\nN1,2,9,3,14\nN2,9,2,4,15\nTotal,11,11,7,29",
        "F1,F2,F3,Remarks\n2,9,3,new\n9,2,4,checked",
        "F1\tF2\tF3\n2\t9\t3\n9\t2\t4",
        ",0,1,2\n0,2,9,3\n1,9,2,4",
        "aircraft,1,2,3\n1,2,9,3\n2,9,2,4",
        "3 2 1\n2\n\t0\t2\t1\t9\t\n\t1\t2\t0\t9\t\n\t0\t3\t1\t4\t\n",
        "Flight;Aircraft;Service\n"
        + "\n".join(f"{i};N{j};{THREE_TRIPS.service[j][i]}" for j in (0, 1) for i in (2, 1, 0)),
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, text, encoding):
    assert load(tmp_path, text, encoding).service == THREE_TRIPS.service


def test_release_times_come_from_a_column_or_a_second_table(tmp_path):
    lines = [f"{i},{j},{THREE_TRIPS.service[j][i]},{THREE_TRIPS.release[j][i]}" for i in range(3) for j in range(2)]
    assert load(tmp_path, "\n".join(["flight,aircraft,service,release", *lines])) == THREE_TRIPS
    (tmp_path / "t.csv").write_text("2,9,3\n9,2,4")
    (tmp_path / "tau.csv").write_text("0,0,6\n0,1,0")
    assert load_hub_problem(tmp_path / "t.csv", tmp_path / "tau.csv") == THREE_TRIPS


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "it is empty"),
        ('{"service": []}', "at least one aircraft"),
        ('{"service": [[1, 2], [3]]}', "service[1]: it has 1 entries, but needs 2"),
        ('{"service": [[1, -2]]}', "service[0][1]: -2 is negative"),
        ('{"service": [[1, 0]]}', "service[0][1]: a service time must be positive"),
        ('{"service": [[1, "two"]]}', "service[0][1]: expected a number"),
        ('{"service": [[1, 1e300]]}', "above the limit"),
        ('{"service": [[1, 2]], "release": [[0, -1]]}', "release[0][1]: -1 is negative"),
        ('{"service": [[1, 2]], "release": []}', "release: it has 0 entries"),
        ('{"service": [[1, 2]], "relase": [[0, 1]]}', "unknown field `relase`"),
        ('{"service": [[1, 2], [1, 2]], "min_flights": [2, 1]}', "add up to 3, but there are only 2"),
        ('{"service": [[1, 2], [1, 2]], "max_flights": [1, 0]}', "add up to 1, but there are 2"),
        ('{"service": [[1, 2], [1, 2]], "min_flights": [2, 0], "max_flights": [1, 2]}', "2 is above max_flights[0]"),
        ('{"aircraft": [], "flights": []}', "tailswap solve"),
        ("2,9,3\n9,2", "line 2: 2 times, but line 1 has 3"),
        ("2,x,3\n9,2,4", "line 1, column 2: 'x' is not a number"),
        ("x,9,3\n9,2,4", "line 1, column 1: 'x' is not a number"),
        ("2,9,3\nx,2,4", "line 2, column 1: 'x' is not a number"),
        ("2,,3\n9,2,4", "line 1, column 2: '' is not a number"),
        ("2,9,3\n9,-2,4", "line 2, column 2: -2.0 is negative"),
        ("1,500;2\n3;4", "thousands or decimals"),
        ("3 2 1\n2\n0 2 1 9\n0 9 1 2", "promises 3 jobs, but 2 lines follow"),
        ("1 2 1\n2\n1 2 2 9", "line 3: machine 0 has no time"),
        ("9999999 9999 1\n9999\n0 1", "pass the limit"),
        ("flight,aircraft,service\n0,0,1\n1,1,1", "no line gives flight '1' on aircraft '0'"),
        ("flight,aircraft,service,relase\n0,0,1,4", "unknown column 'relase'"),
        ("a,b,c\n2,9,\n9,2,", "line 2: it has fewer columns than the heading"),
        ("hello", "not a known format"),
    ],
)
def test_a_bad_file_is_refused_with_the_place_and_the_cause(tmp_path, text, complaint):
    with pytest.raises(InputError, match=f"times.txt: .*{re.escape(complaint)}"):
        load(tmp_path, text)
