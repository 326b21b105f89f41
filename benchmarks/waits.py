"""Time of whole commands, beside the same commands of release 0.1.0.

python benchmarks/waits.py [out] [isc] [iv] [examples]

Each version runs its own example. The release comes from this repository's history, and takes
some minutes for `iv`. All times need two idle cores.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

from metrotc.examples import summaries

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "413bde5"
AUTO = ("--monte-carlo", "auto", "--seed", "1")
WORK = {  # the example, the options, the number of runs of each version
    "out": ("certificate", ("--out", "out", "--force"), 5),
    "isc": ("isc", AUTO, 1),
    "iv": ("iv", AUTO, 1),
}


class Version:
    def __init__(self, source, folder):
        self.environment, self.folder = {**os.environ, "PYTHONPATH": str(source)}, folder
        folder.mkdir()

    def seconds(self, *arguments):
        start = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "metrotc", *arguments],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            check=True,
        )
        return time.perf_counter() - start

    def prepare(self, example):
        """The first run also compiles the source, and fills pint's cache."""
        if not (self.folder / example).exists():
            self.seconds("example", example)
            self.seconds("run", example)


def main(chosen):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        packed = subprocess.check_output(["git", "archive", RELEASE, "metrotc"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            archive.extractall(folder / "source", filter="data")
        then, now = Version(folder / "source", folder / "then"), Version(ROOT, folder / "now")
        print("| Command | Release 0.1.0 | Now | Faster by |\n|---|--:|--:|--:|")
        for example, options, runs in (WORK[key] for key in WORK if key in chosen):
            for version in (then, now):
                version.prepare(example)
            rounds = [
                [v.seconds("run", example, *options) for v in (then, now)] for _ in range(runs)
            ]
            old, new = map(min, zip(*rounds, strict=True))
            command = f"`metrotc run {example} {' '.join(options[:2])}`"
            print(f"| {command} | {old:.1f} s | {new:.1f} s | {old / new:.1f} × |", flush=True)
        if "examples" in chosen:
            print("\n| Example | `--monte-carlo auto` |\n|---|--:|")
            for example in summaries():
                now.prepare(example)
                print(f"| `{example}` | {now.seconds('run', example, *AUTO):.1f} s |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or [*WORK, "examples"])
