"""Time and memory at a usual size and at ten times that: python benchmarks/growth.py."""

import contextlib
import io
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import workloads
from peers import best_time

import metrotc as mt
from metrotc.cli import app
from metrotc.simulate import VirtualLab, device


def dsr(points, curves):
    """The fit, its scatter row, the bands of TC and ∂Q/∂T, and the budget of α."""
    by_reading = {"varies_with": ["reading"]}
    scans = VirtualLab(1).responses(
        device("Si"),
        mt.quantity(np.linspace(300, 1280, points), "nm"),
        mt.quantity(np.linspace(15, 65, curves), "degC"),
        effects=[
            mt.Effect("noise", "0.1 %", varies_with=["reading", "wavelength"]),
            mt.Effect("drift", "0.05 %", **by_reading),
        ],
        temperature_effects=[mt.Effect("set point", "0.2 K", **by_reading)],
    )

    def work():
        result = mt.dsr(scans)
        return (
            mt.budget(result.alpha),
            mt.standard_uncertainty(result.response.dqdt),
            mt.standard_uncertainty(result.tc),
        )

    return work


def correlated_spectra(points):
    return lambda: mt.budget(workloads.metrotc_mismatch(points=points, correlation_length="100 nm"))


def jobs(job, count):
    def work():
        with contextlib.redirect_stdout(io.StringIO()):
            app(["run", "--json", *[str(job)] * count], standalone_mode=False)

    return work


def cost(work):
    seconds, _ = best_time(work)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def main(job):
    cases = {
        "Budget of M, with correlation lengths: wavelengths": (correlated_spectra, 3648),
        "DSR with its bands, 6 curves: wavelengths": (lambda points: dsr(points, 6), 431),
        "DSR with its bands, 431 wavelengths: curves": (lambda curves: dsr(431, curves), 6),
        "Monte Carlo of M, 2000 draws: wavelengths": (
            lambda points: lambda: workloads.monte_carlo_metrotc(2000, points),
            901,
        ),
        "Monte Carlo of M, 901 wavelengths: draws": (
            lambda draws: lambda: workloads.monte_carlo_metrotc(draws),
            10_000,
        ),
        "One `metrotc run`: jobs": (lambda count: jobs(job, count), 3),
    }
    print("| Work | Size | Time | Allocated | Time at 10 × | Allocated at 10 × |")
    print("|---|--:|--:|--:|--:|--:|")
    for title, (prepare, size) in cases.items():
        (seconds, memory), (later, more) = cost(prepare(size)), cost(prepare(10 * size))
        growth = f"{later / seconds:.1f} × | {more / memory:.1f} ×"
        print(
            f"| {title} | {size} | {1000 * seconds:.0f} ms | {memory:.2g} MB | {growth} |",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(mt.write_example("isc", Path(folder)))
