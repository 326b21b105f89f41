"""A reference cell's Isc and s_STC by absolute DSR, then its α, with certificates (simulated)."""

import numpy as np

from metrotc.examples import dsr
from metrotc.examples.making import OwnBudget, table_csv
from metrotc.gum.attaching import READING
from metrotc.gum.units import with_unit
from metrotc.results.charts.chart import values_in
from metrotc.simulate import NonlinearCell, VirtualLab, lamp
from metrotc.spectral.constants import RESPONSIVITY_PER_NM

BIAS = np.array([2, 8, 20, 40, 70, 110, 160])  # mA
CELL = NonlinearCell("4 cm^2", loss=0.05)
_CELL_AREA, _APERTURE = 4.0, 0.5  # cm²


def data(seed: int = 5) -> dict[str, str]:
    budget, lab, nm = OwnBudget(__file__), VirtualLab(seed), np.arange(290.0, 1231.0, 10.0)
    wavelength = with_unit(nm, "nm")

    def read(key: str, truth: np.ndarray) -> np.ndarray:
        axes = {READING: None, "wavelength": wavelength}
        return values_in(lab.read(np.atleast_2d(truth), *budget.on(key), axes=axes), "")

    # The chopped beam in µW/cm², and the current of a monitor diode in µA.
    beam = 0.5 + 8 * lamp("halogen", wavelength).irradiance.m
    monitor = 0.3 * beam * nm * RESPONSIVITY_PER_NM
    standard = 0.7 * nm * RESPONSIVITY_PER_NM * np.exp(-(((nm - 800) / 700) ** 4))
    cell = values_in(CELL.dsr(wavelength, with_unit(BIAS, "mA")), "A/W")

    def scan(sample: np.ndarray, **more: np.ndarray) -> str:
        columns = {"Wavelength (nm)": nm, "Sample (µA)": sample, "Monitor (µA)": monitor}
        return table_csv(columns | more)

    files = {
        f"cell_{number}.csv": scan(sample, **{"Bias current (mA)": np.full(nm.size, bias)})
        for number, (bias, sample) in enumerate(
            zip(BIAS, read("test.signal", cell * beam * _CELL_AREA), strict=True), start=1
        )
    }
    before, after = read("standard.signal", np.tile(standard * beam * _APERTURE, (2, 1)))
    certified = read("standard.response", standard)[0]
    warm = {f"alpha/{name}": text for name, text in dsr.data().items() if name != "s_stc.csv"}
    return {
        **files,
        "standard_before.csv": scan(before),
        "standard_after.csv": scan(after),
        "standard.csv": table_csv({"Wavelength (nm)": nm, "Responsivity (A/W)": certified}),
        **warm,
    }
