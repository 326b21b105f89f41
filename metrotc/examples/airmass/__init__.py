"""Isc of a Si cell from outdoor days by air mass, beside the rigorous value (simulated)."""

import numpy as np

from metrotc.examples.making import OwnBudget, responses_csv, spectrum_csv, table_csv
from metrotc.gum.units import with_unit
from metrotc.methods.outdoor.sun import Site
from metrotc.results.charts.chart import values_in
from metrotc.simulate import VirtualLab, device
from metrotc.simulate.outdoors import outdoor_days


def data() -> dict[str, str]:
    budget, lab, cell = OwnBudget(__file__), VirtualLab(seed=1), device("Si")
    site = Site("40 deg", "-105 deg", altitude="1000 m", tilt="40 deg", azimuth="180 deg")
    days = outdoor_days(site, [f"2024-{month:02d}-15" for month in range(1, 13)], seed=1)
    rng = np.random.default_rng(1)
    clouds = np.where(rng.random(days.time.size) < 0.04, rng.uniform(0.3, 0.8, days.time.size), 1)

    def column(role: str, truth: object, unit: str) -> np.ndarray:
        return values_in(lab.read(truth, *budget.on(f"test.readings.{role}")), unit)

    # The spectroradiometer runs once a day, at noon.
    noon = days.time - days.time.astype("M8[D]") == np.timedelta64(12, "h")
    names = np.where(noon, [f"spectra/{day}.csv" for day in days.time.astype("M8[D]")], "")
    spectra = days.spectra(with_unit(np.arange(350.0, 1101.0, 5.0), "nm"))
    readings = {
        "Time": [str(stamp) for stamp in days.time.astype("M8[s]")],
        "Isc (mA)": column("isc", days.isc(cell) * clouds, "mA"),
        "Irradiance (W/m2)": column("irradiance", days.irradiance * clouds, "W/m^2"),
        "Temperature (°C)": column("temperature", days.temperature, "degC").round(2),
        "Spectrum": names.tolist(),
    }
    wavelength = with_unit(np.arange(290.0, 1251.0, 5.0), "nm")
    return {
        "readings.csv": table_csv(readings),
        "qe.csv": responses_csv(budget.scan(lab, "test.response", cell, wavelength, "25 degC")),
        **{str(names[i]): spectrum_csv(spectra[i]) for i in np.flatnonzero(noon)},
    }
