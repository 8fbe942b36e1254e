"""The long run: `python -m tests.faults [FAULTS [SEED]]`."""

import asyncio
import logging
import shutil
import sys
from collections import defaultdict
from math import ceil
from pathlib import Path
from random import Random
from statistics import median
from tempfile import mkdtemp

from tests.faults.suite import FAULTS, RESUME_SECONDS, trial
from tests.support.kafka import Kafka


def main(count=108, seed=1):
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    folder, rng, resumed = Path(mkdtemp(prefix="tailswap-faults-")), Random(seed), defaultdict(list)
    print(f"Logs go to {folder}, and stay there if a trial fails.")
    with Kafka(folder) as kafka:
        for number in range(ceil(count / len(FAULTS) / 2)):
            faults, store = rng.sample(FAULTS * 2, 2 * len(FAULTS)), ("memory", "rocksdb")[number % 2]
            seconds = asyncio.run(trial(kafka, folder, rng.getrandbits(32), faults, store))
            print(
                f"Trial {number + 1} ({store}) held:",
                *(f"{f} {s:.1f}" for f, s in zip(faults, seconds, strict=True)),
                flush=True,
            )
            for fault, taken in zip(faults, seconds, strict=True):
                resumed[fault].append(taken)
    print("\n| Fault | Times | Median seconds to resume | Longest |\n|---|--:|--:|--:|")
    for fault in FAULTS:
        print(f"| `{fault}` | {len(resumed[fault])} | {median(resumed[fault]):.1f} | {max(resumed[fault]):.1f} |")
    if max(map(max, resumed.values())) > RESUME_SECONDS:
        sys.exit(f"Work took more than {RESUME_SECONDS} s to resume.")
    shutil.rmtree(folder)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
