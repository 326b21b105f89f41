"""Time of the posterior of α and ∂Q/∂T from six simulated DSR curves.

python benchmarks/mcmc.py

The target is 25 s at 431 wavelengths. Each line gives the median and the slowest of three seeds.
"""

import time

import numpy as np

import metrotc as mt
from metrotc.gum.units import with_unit

POINTS, CURVES = ["wavelength", "reading"], ["reading"]


def results(step, seed):
    scans = mt.simulate.VirtualLab(seed).responses(
        mt.simulate.device("Si"),
        with_unit(np.arange(340.0, 1200.1, step), "nm"),
        with_unit(np.arange(15.0, 66.0, 10.0), "degC"),
        effects=[
            mt.Effect("noise", "0.1 %", varies_with=POINTS),
            mt.Effect("noise floor", 2e-5, varies_with=POINTS),
            mt.Effect("monitor drift", "0.05 %", varies_with=CURVES),
        ],
        temperature_effects=[
            mt.Effect("set point", half_width="0.3 K", varies_with=CURVES),
            mt.Effect("gradient", half_width="1.5 %", about="25 degC", varies_with=[]),
        ],
        wavelength_effects=[mt.Effect("centre wavelength", "0.05 nm", varies_with=CURVES)],
    )
    fitted = mt.fit_response(scans)
    return mt.alpha_under(fitted), fitted.dqdt


def main():
    print("wavelengths   wall (s)      CPU (s)       fewest effective draws   converged")
    for step in (10, 2, 1):
        times, posteriors = [], []
        for seed in range(3):
            alpha, dqdt = results(step, seed)
            start = np.array([time.perf_counter(), time.process_time()])
            posteriors.append(mt.mcmc([alpha, dqdt], seed=seed)[0])
            times.append([time.perf_counter(), time.process_time()] - start)
        wall, cpu = (f"{np.median(own):.1f}, {own.max():.1f}" for own in np.transpose(times))
        fewest = min(posterior.effective_draws for posterior in posteriors)
        converged = all(posterior.converged for posterior in posteriors)
        print(f"{dqdt.size:<13} {wall:<13} {cpu:<13} {fewest:<24.0f} {converged}")


if __name__ == "__main__":
    main()
