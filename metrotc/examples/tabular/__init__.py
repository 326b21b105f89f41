"""A filtered Si cell calibrated in direct sunlight against a radiometer (simulated)."""

import numpy as np

from metrotc.examples.making import OwnBudget, responses_csv, spectrum_csv, table_csv
from metrotc.gum.attaching import READING
from metrotc.gum.units import with_unit
from metrotc.methods.outdoor.sun import Site
from metrotc.results.charts.chart import values_in
from metrotc.simulate import VirtualLab, device
from metrotc.simulate.outdoors import outdoor_days
from metrotc.spectral.spectrum import SPECTRAL_IRRADIANCE, Spectrum


def data() -> dict[str, str]:
    budget, lab, cell = OwnBudget(__file__), VirtualLab(seed=1), device("filtered Si")
    site = Site("40 deg", "-105 deg", altitude="1000 m", tracking=True)
    dates = ["2024-09-10", "2024-09-18", "2024-10-02", "2024-10-15"]
    days = outdoor_days(site, dates, seed=1, light="direct", every="2 h", turbidity=(0.04, 0.25))
    rows = np.flatnonzero(days.sun.airmass.m < 3)

    def column(role: str, truth: object, unit: str) -> np.ndarray:
        return values_in(lab.read(truth, *budget.on(f"test.readings.{role}")), unit)[rows]

    grid = with_unit(np.arange(350.0, 1101.0, 5.0), "nm")
    truth = with_unit(
        np.array([each.irradiance.m for each in days.spectra(grid)]), SPECTRAL_IRRADIANCE
    )
    read = lab.read(truth, *budget.on("source.spectrum"), axes={READING: None, "wavelength": grid})
    spectra = {
        f"spectra/sun_{number:02d}.csv": spectrum_csv(Spectrum(grid, read[row]))
        for number, row in enumerate(rows, 1)
    }
    readings = {
        "Time": [f"{stamp}{days.utc_offset}" for stamp in days.time[rows].astype("M8[s]")],
        "Isc (mA)": column("isc", days.isc(cell), "mA"),
        "Irradiance (W/m2)": column("irradiance", days.irradiance, "W/m^2"),
        "Temperature (°C)": column("temperature", days.temperature, "degC").round(2),
        "Air mass": days.sun.airmass.m[rows].round(3),
        "Spectrum": list(spectra),
    }
    wavelength = with_unit(np.arange(290.0, 901.0, 5.0), "nm")
    temperatures = with_unit(np.arange(15.0, 56.0, 10.0), "degC")
    curves = budget.scan(lab, "test.response", cell, wavelength, temperatures)
    return {"readings.csv": table_csv(readings), "qe.csv": responses_csv(curves), **spectra}
