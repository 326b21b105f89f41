"""Time of 100 `iv` jobs in one `metrotc run`, one by one and with two workers.

python benchmarks/many_jobs.py [JOBS [REPEATS]]

The target is 1.7 times faster with two workers. It needs two idle cores.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from metrotc.examples import write_example


def run(jobs, workers):
    """Seconds on the clock and on all processors, with start-up, and what was printed."""
    command = [sys.executable, "-m", "metrotc", "run", *jobs, "--workers", str(workers)]
    start, used = time.perf_counter(), sum(os.times()[2:4])
    printed = subprocess.run(command, capture_output=True, check=True).stdout
    return time.perf_counter() - start, sum(os.times()[2:4]) - used, printed


def main(count=100, repeats=3):
    with tempfile.TemporaryDirectory() as folder:
        jobs = [write_example("iv", Path(folder, str(number))) for number in range(count)]
        rounds = [[run(jobs, workers) for workers in (1, 2)] for _ in range(repeats)]
    alone, together = map(min, zip(*rounds, strict=True))
    if alone[2] != together[2]:
        sys.exit("The output differs between one worker and two.")
    print(f"| {count} `iv` jobs | Time | Processor time | Faster by |\n|---|--:|--:|--:|")
    for name, (clock, used, _) in (("One by one", alone), ("`--workers 2`", together)):
        print(f"| {name} | {clock:.1f} s | {used:.1f} s | {alone[0] / clock:.2f} × |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
