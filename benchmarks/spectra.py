"""M with its uncertainty for many spectra, beside pvlib's M without one.

Run it as `python benchmarks/spectra.py`. Times are CPU times on one thread, the best of five.
"""

import time
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pvlib
from threadpoolctl import threadpool_limits

import metrotc as mt

COUNT = 20_000
NM = np.linspace(280.0, 1300.0, 1021)
GRID = mt.quantity(np.arange(300.0, 1201.0, 5.0), "nm")
STEPS = mt.quantity([15.0, 30.0, 45.0, 60.0, 75.0], "degC")

CALIBRATION = mt.Effect(
    "spectroradiometer", "2 %", varies_with=["wavelength"], correlation_length="100 nm"
)
NOISE = mt.Effect("noise of the spectra", "1 %", varies_with=["reading", "wavelength"])
SHIFT = mt.Effect("wavelength scale", "0.3 nm", varies_with=[])


def log(count: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Simulated spectra in pvlib's layout, and the cell's temperature at each in °C."""
    rng = np.random.default_rng(1)
    sun = mt.reference_spectrum()
    table = (NM / 700) ** rng.normal(0, 0.2, (count, 1))
    table *= np.interp(NM, sun.wavelength.m, sun.irradiance.m)
    return pd.DataFrame(table, columns=NM), rng.uniform(20, 60, count)


def fitted(name: str) -> mt.LinearResponse:
    """Five noisy curves of 181 points with three budget rows, fitted against temperature."""
    curves = np.array([mt.simulate.device(name).qe(GRID, step).m for step in STEPS])
    curves *= np.random.default_rng(2).normal(1, 0.002, curves.shape)
    effects = [
        mt.Effect("noise", "0.2 %", varies_with=["reading", "wavelength"]),
        mt.Effect("detector", "1 %", varies_with=["wavelength"], correlation_length="100 nm"),
    ]
    sensor = [mt.Effect("sensor", "0.2 K", varies_with=["reading"])]
    return mt.fit_response(
        mt.Responses(
            GRID, qe=curves, temperature=STEPS, effects=effects, temperature_effects=sensor
        )
    )


def ours(frame, celsius, reference=None, effects=(CALIBRATION,), wavelength_effects=()):
    """Everything from the DataFrame to M and u, the fit of the response included."""
    spectra = mt.Spectra(frame, effects=effects, wavelength_effects=wavelength_effects)
    sensor = mt.Effect("cell temperature", "0.5 K", varies_with=[])
    temperature = mt.measured(mt.quantity(celsius, "degC"), sensor)
    factor = mt.mismatch(
        fitted("Si"),
        fitted(reference) if reference else "flat",
        spectra,
        target=target(),
        test_temperature=temperature,
    )
    return mt.estimate(factor).m, mt.standard_uncertainty(factor).m


def target() -> mt.Spectrum:
    """AM1.5G on the spectra's own grid, which is what pvlib takes."""
    sun = mt.reference_spectrum()
    values = np.interp(NM, sun.wavelength.m, sun.irradiance.m)
    return mt.Spectrum(mt.quantity(NM, "nm"), mt.quantity(values, "W/m^2/nm"))


def theirs(frame):
    responsivity = pd.Series(fitted_qe * GRID.m, GRID.m)
    return pvlib.spectrum.calc_spectral_mismatch_field(responsivity, frame)


def seconds(work) -> float:
    times = []
    for _ in range(5):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def row(label: str, count: int, **settings) -> None:
    frame, celsius = log(count)
    baseline = seconds(lambda: theirs(frame))
    own = seconds(lambda: ours(frame, celsius, **settings))
    tracemalloc.start()
    ours(frame, celsius, **settings)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(
        f"| {label} | {count} | {1e3 * own:.0f} ms | {1e3 * baseline:.0f} ms "
        f"| {own / baseline:.2f} | {peak / 1e6:.0f} MB |",
        flush=True,
    )


fitted_qe = mt.estimate(fitted("Si").qe).m

if __name__ == "__main__":
    warnings.simplefilter("ignore", mt.MetrologyWarning)  # the target ends at 1300 nm
    few, _ = log(100)
    assert np.allclose(ours(few, np.full(100, 25.0))[0], theirs(few), rtol=1e-4)
    print("| Work | Spectra | metrotc | pvlib | Ratio | Allocated |\n|---|--:|--:|--:|--:|--:|")
    with threadpool_limits(1):
        row("Against a flat detector", COUNT // 10)
        row("Against a flat detector", COUNT)
        row("Against a fitted reference cell", COUNT, reference="GaAs")
        row(
            "Flat, with noise on each point and an error of the wavelength scale",
            COUNT,
            effects=(CALIBRATION, NOISE),
            wavelength_effects=(SHIFT,),
        )
