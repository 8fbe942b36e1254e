"""How reading grows with the size of a file: `python -m benchmarks.formats`.

The files are generated: an SSIM season, and a month in the 110 columns of the BTS monthly download.
"""

import json
import sys
import time
from datetime import timedelta
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from benchmarks.common import Goals, run_measured
from tests.support.messages import leg_record, ssim
from tests.support.problems import DAY

STATIONS = ("ATL", "BOS", "DEN", "DFW", "JFK", "LAX", "MIA", "ORD", "PHX", "SEA", "SFO", "SLC")
SHARES = (0.25, 1)
LINEAR = 1.25
"""The most that a record may cost in the whole file, against its cost in a quarter of it."""
_COLUMNS = (
    "Year,Month,DayofMonth,FlightDate,Reporting_Airline,Tail_Number,Flight_Number_Reporting_Airline,Origin,Dest,"
    "CRSDepTime,DepDelay,CRSArrTime,ArrDelay,Cancelled,CRSElapsedTime,LateAircraftDelay"
)


def season(records: int) -> str:
    """Each record is one dated leg, and five in a row are one aircraft's day."""
    rng, lines = Random(1), []
    while len(lines) < records:
        day, aircraft = divmod(len(lines) // 5, 500)
        stops = [STATIONS[aircraft % 12], *rng.sample(STATIONS, 4), STATIONS[aircraft % 12]]
        for leg in range(5):
            number, times = 5 * aircraft + leg + 1, f"{6 + 3 * leg:02}00-{8 + 3 * leg:02}00"
            route, more = f"{stops[leg]}-{stops[leg + 1]}", [(10, f"{day % 100:02}"), (128, str(day // 100))]
            how = {"first": DAY + timedelta(day), "onward": number + 1 if leg < 4 else "", "more": more}
            lines.append(leg_record(number, route, times, type=("320", "738", "E90", "321")[aircraft % 4], **how))
    return ssim(*lines)


def month(rows: int) -> str:
    rng, others = Random(1), range(110 - _COLUMNS.count(",") - 1)
    lines = [",".join([_COLUMNS, *(f"Other{number}" for number in others)])]
    filler = ",".join(("1042302", '"Austin, TX"', "0.00", "", "")[number % 5] for number in others)
    for row in range(rows):
        (day, aircraft), leg = divmod(row // 5, rows // 150), row % 5
        origin, destination = (STATIONS[(aircraft + (5 * day + leg + step) % 2) % 12] for step in (0, 1))
        flight = (
            f'"{"ABCDEFGHIJ"[aircraft % 10]}Z","N{aircraft}",{5 * (aircraft // 10) + leg + 1},{origin},{destination}'
        )
        times = f'"{5 + 4 * leg:02}00",{rng.choice((-3, 0, 0, 8, 40))}.00,"{7 + 4 * leg:02}00",0.00,0.00,90.00,'
        lines.append(f"2030,5,{day + 1},2030-05-{day + 1:02},{flight},{times},{filler}")
    return "\n".join(lines)


def measure(file: str) -> None:
    from tailswap.inputs import load_fleets

    start = time.process_time()
    flights = sum(len(day.problem.flights) for day in load_fleets(file))
    print(json.dumps([flights, time.process_time() - start]))


def main() -> None:
    goals, verdicts = Goals(), []
    print("| File | Records | MB | Seconds | Peak MB |\n|---|" + "--:|" * 4)
    with TemporaryDirectory() as folder:
        file = Path(folder, "file")
        for name, write, most in (("SSIM", season, 200_000), ("BTS", month, 600_000)):
            costs = []
            for records in (round(most * share) for share in SHARES):
                run_measured(["-m", __spec__.name, "write", write.__name__, records, file])
                output, peak = run_measured(["-m", __spec__.name, "measure", file])
                flights, seconds = json.loads(output)
                assert flights == records
                costs.append((seconds / records, peak / records))
                print(f"| {name} | {records:,} | {file.stat().st_size / 2**20:.0f} | {seconds:.1f} | {peak:.0f} |")
            verdicts += [(name, what, costs[-1][at] / costs[0][at]) for at, what in enumerate(("time", "memory"))]
    for name, what, ratio in verdicts:
        goals.hold(ratio <= LINEAR, f"{name}: {what} for a record is {ratio:.2f} of that in a quarter of the file")
    goals.finish()


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["measure", file]:
            measure(file)
        case ["write", kind, records, file]:  # in a process of its own, since a child inherits its parent's peak
            Path(file).write_text({"season": season, "month": month}[kind](int(records)))
        case _:
            main()
