"""metrotc against its peers and against two floors. Each entry runs in a process of its own.

python benchmarks/peers.py [JOB]

JOB is the `isc` job for the last two rows; by default, the example of that name.
"""

import json
import os
import platform
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import workloads

# The work, its arguments, the peers, and how closely the estimate and u must agree.
CONTESTS = {
    "first-order budget": (
        "budget",
        (),
        ("gvar", "uncertainties", "gtc", "metrolopy", "punpy"),
        (1e-9, 1e-3),
    ),
    "the same, dense covariance on the lamp": (
        "budget",
        (True,),
        ("gvar", "uncertainties", "gtc"),
        (1e-9, 1e-6),
    ),
    "901 lines with u(T) and u(Q)": ("lines", (), ("odrpack",), (1e-3, 1e-2)),
    "Monte Carlo, 1e5 draws": ("monte_carlo", (), ("metrolopy",), (1e-4, 2e-2)),
}
JOB_DRAWS = 100_000


def best_time(work, seconds=2.0):
    """The shortest of repeated runs, and the last answer. The first run pays for imports."""
    times, began = [], time.perf_counter()
    while len(times) < 2 or time.perf_counter() - began < seconds:
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
        if times[0] > 10:
            break
    return min(times), answer


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def job_monte_carlo(job, draws):
    import metrotc as mt

    result = mt.run_job(job)
    return lambda: mt.monte_carlo(result.quantities, draws, seed=1)["isc"].u.m


def job_normals(job, draws):
    """One normal number for each error of the job, on one thread."""
    import metrotc as mt
    from metrotc.gum.model import Model

    errors = sum(source.size for source in Model([mt.run_job(job)["isc"].m]).sources.values())
    rng, block = np.random.default_rng(1), np.empty((25, errors))

    def draw():
        for _ in range(draws // len(block)):
            rng.standard_normal(out=block)
        return errors

    return draw


def child(name, arguments):
    if name.startswith("job_"):
        work = globals()[name](*arguments)
    else:

        def work():
            return getattr(workloads, name)(*arguments)

    seconds, answer = best_time(work)
    print(json.dumps([seconds, peak_megabytes(), np.asarray(answer, dtype=float).tolist()]))


def measure(name, *arguments):
    command = [sys.executable, __file__, "--child", name, json.dumps(arguments)]
    return json.loads(subprocess.check_output(command, text=True).splitlines()[-1])


def row(work, library, seconds, megabytes, ratio=""):
    shown = f"{seconds:.2f} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"
    memory = "" if megabytes is None else f"{megabytes:.0f} MB"
    print(f"| {work} | {library} | {shown} | {memory} | {ratio} |", flush=True)


def process_time(*command):
    return best_time(lambda: subprocess.run(command, check=True, capture_output=True), 8)[0]


def main(job):
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Work | Library | Time | Peak memory | Time over metrotc's |\n|---|---|--:|--:|--:|")
    for title, (work, arguments, peers, tolerances) in CONTESTS.items():
        ours, memory, expected = measure(f"{work}_metrotc", *arguments)
        row(title, "metrotc", ours, memory)
        for peer in peers:
            seconds, memory, found = measure(f"{work}_{peer}", *arguments)
            if not np.isclose(found, expected, rtol=tolerances, atol=0).all():
                raise SystemExit(f"{peer} finds {found}, but metrotc {expected}.")
            row("", peer, seconds, memory, f"{seconds / ours:.3g}")
    ours, memory, _ = measure("job_monte_carlo", job, JOB_DRAWS)
    floor, floor_memory, errors = measure("job_normals", job, JOB_DRAWS)
    row("Monte Carlo of an `isc` job, 1e5 draws", "metrotc", ours, memory)
    row(
        "",
        f"numpy: {errors:.0f} normals a draw, one thread",
        floor,
        floor_memory,
        f"{floor / ours:.2f}",
    )
    row("the same, 1e6 draws", "metrotc", *measure("job_monte_carlo", job, 10 * JOB_DRAWS)[:2])
    ours = process_time(sys.executable, "-m", "metrotc", "run", job)
    floor = process_time(sys.executable, "-c", "import numpy, pint")
    row("`metrotc run` of that job, whole process", "metrotc", ours, None)
    row("", "`import numpy, pint`", floor, None, f"{floor / ours:.2f}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--child"]:
        child(sys.argv[2], json.loads(sys.argv[3]))
    else:
        import metrotc as mt

        with tempfile.TemporaryDirectory() as folder:
            main(sys.argv[1] if sys.argv[1:] else str(mt.write_example("isc", Path(folder))))
