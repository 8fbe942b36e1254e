"""The tuned search beside plain HiGHS and CP-SAT, on the paper's sizes: `python -m benchmarks.hub`."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from benchmarks.common import Goals, run_measured

GOALS = {(500, 10): 0.005, (300, 30): 0.015}
SEEDS = (11, 12, 13, 14, 15)
OUR_SECONDS, PEER_SECONDS = 5, 60
PEERS = ("highs", "cp-sat")


class Result(NamedTuple):
    objective: float
    bound: float
    megabytes: float
    seconds: float

    @property
    def gap(self) -> float:
        return 1 - self.bound / self.objective

    def __str__(self) -> str:
        return f"{self.objective:,.0f} / {self.bound:,.0f}"


def measured(*arguments: object) -> Result:
    output, megabytes = run_measured(["-m", *arguments])
    answer = json.loads(output)
    return Result(answer["objective"], answer["lower_bound"], megabytes, answer.get("solve_seconds", 0))


def race(folder: Path, size: tuple[int, int], seed: int) -> tuple[Result, list[Result]]:
    file = folder / "problem.json"
    file.write_bytes(run_measured(["-m", "tailswap", "generate", *size, "--seed", seed])[0])
    assign = ("tailswap", "assign", file, "--json")
    measured(*assign, "--time-limit", 0, "--export", file.with_suffix(".mps"))
    ours = measured(*assign, "--time-limit", OUR_SECONDS)
    to_goal = measured(*assign, "--time-limit", OUR_SECONDS, "--gap", GOALS[size])
    peers = [measured("benchmarks.hub_peers", peer, file, PEER_SECONDS) for peer in PEERS]
    return ours._replace(seconds=to_goal.seconds), peers


def main() -> None:
    goals, rows, results = Goals(), [], {}
    with TemporaryDirectory() as folder:
        for size in GOALS:
            results[size] = [race(Path(folder), size, seed) for seed in SEEDS]
            for seed, (ours, peers) in zip(SEEDS, results[size], strict=True):
                rows.append((f"{size[0]} x {size[1]}", seed, ours, f"{ours.gap:.2%}", f"{ours.seconds:.2f}", *peers))
    print(f"| Size | Seed | Ours, {OUR_SECONDS} s | Gap | Seconds to `--gap` | HiGHS | CP-SAT |")
    print("|---|" + "--:|" * 6, *("| " + " | ".join(map(str, row)) + " |" for row in rows), "", sep="\n")
    for size, goal in GOALS.items():
        worst = max(ours.gap for ours, _ in results[size])
        goals.hold(worst <= goal, f"{size[0]} x {size[1]}: the largest proved gap is {worst:.2%} (goal: {goal:.1%})")
    races = [entry for entries in results.values() for entry in entries]
    behind = sum(
        ours.objective > peer.objective + 1e-3 or ours.bound < peer.bound for ours, peers in races for peer in peers
    )
    goals.hold(not behind, f"behind a peer, in plan or bound, in {behind} of {len(PEERS) * len(races)} races (goal: 0)")
    peak = max(ours.megabytes for ours, _ in races)
    goals.report(peak < 1024, f"our peak memory is {peak:.0f} MB (goal: under 1 GB)")
    goals.finish()


if __name__ == "__main__":
    main()
