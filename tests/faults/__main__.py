"""The long run. Trial N is the same whenever it is run, so a run can be cut off, resumed, and shared out."""

import argparse
import asyncio
import json
import logging
import shutil
import sys
from collections import defaultdict
from hashlib import blake2b
from pathlib import Path
from random import Random
from statistics import median
from tempfile import mkdtemp

from tests.faults.storm import StormTraffic
from tests.faults.suite import CLUSTER_FAULTS, FAULTS, RESUME_SECONDS, STORM_FAULTS, trial
from tests.faults.traffic import Traffic
from tests.support.kafka import JARS, Cluster, Kafka

ROOT = Path(__file__).parents[2]


def plan(seed):
    """The trial of that seed: its brokers, its store, and every fault that those allow, in some order.

    Every fifth has a storm with crews and passengers, and the faults of workers and solvers.
    """
    brokers, store = (3, 1, 1)[seed % 3], ("memory", "rocksdb")[seed % 2]
    faults = FAULTS + (2 * CLUSTER_FAULTS if brokers > 1 else ())
    faults = STORM_FAULTS if is_storm(seed) else faults
    return brokers, store, Random(seed).sample(faults, len(faults))


def is_storm(seed):
    return seed % 5 == 0


def seeds_for(count, first):
    """As many trials as make so many faults."""
    seeds = []
    while sum(len(plan(seed)[2]) for seed in seeds) < count:
        seeds.append(first + len(seeds))
    return seeds


def held(journal):
    """By seed: each fault, and the seconds until work resumed."""
    lines = journal.read_text().splitlines() if journal.exists() else []
    return dict(map(json.loads, lines))


def run(seed, journal):
    brokers, store, faults = plan(seed)
    traffic = StormTraffic if is_storm(seed) else Traffic
    folder = Path(mkdtemp(prefix=f"tailswap-faults-{seed}-"))
    print(f"Trial {seed}: {brokers} broker(s), {store}. If it fails, its logs stay in {folder}", flush=True)
    with (Cluster if brokers > 1 else Kafka)(folder) as kafka:
        resumed = list(
            zip(faults, asyncio.run(trial(kafka, folder, seed, faults, store, traffic=traffic)), strict=True)
        )
    with journal.open("a") as file:
        file.write(json.dumps([seed, resumed]) + "\n")
    print("  held:", ", ".join(f"{fault} {seconds:.1f}" for fault, seconds in resumed), flush=True)
    shutil.rmtree(folder)


def report(trials):
    resumed = defaultdict(list)
    for fault, seconds in (entry for entries in trials for entry in entries):
        resumed[fault].append(seconds)
    print(f"\n{sum(map(len, resumed.values()))} faults held, in {len(trials)} trials.")
    print("\n| Fault | Times | Median seconds to resume | Longest |\n|---|--:|--:|--:|")
    for fault in filter(resumed.__contains__, dict.fromkeys(FAULTS + CLUSTER_FAULTS + STORM_FAULTS)):
        print(f"| `{fault}` | {len(resumed[fault])} | {median(resumed[fault]):.1f} | {max(resumed[fault]):.1f} |")
    if max(map(max, resumed.values()), default=0) > RESUME_SECONDS:
        sys.exit(f"Work took more than {RESUME_SECONDS} s to resume.")


def version():
    """Of the code that is tried. Trials of other code do not count."""
    sources = ("schemas", "optimizer", "streams", "tailswap", "tests/faults", "constraints.txt")
    files = [file for name in sources for file in sorted((ROOT / name).rglob("*.py")) or [ROOT / name]]
    return blake2b(b"".join(file.read_bytes() for file in files), digest_size=6).hexdigest()


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.faults", description=__doc__)
    parser.add_argument("faults", nargs="?", type=int, default=300, help="how many, at least")
    parser.add_argument("seed", nargs="?", type=int, default=1, help="of the first trial")
    parser.add_argument("--trials", type=int, help="stop after so many; the same command goes on from there")
    given = parser.parse_args()
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    journal, seeds = JARS.parent / f"faults-{version()}.jsonl", seeds_for(given.faults, given.seed)
    journal.parent.mkdir(exist_ok=True)
    for seed in [seed for seed in seeds if seed not in held(journal)][: given.trials]:
        run(seed, journal)
    report([entries for seed, entries in held(journal).items() if seed in seeds])


if __name__ == "__main__":
    main()
