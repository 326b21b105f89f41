"""α of a Si cell from raw DSR scans, with the guide's whole budget (simulated)."""

import numpy as np

from metrotc.examples.making import OwnBudget, table_csv
from metrotc.gum.units import with_unit
from metrotc.results.charts.chart import values_in
from metrotc.simulate import VirtualLab, device, lamp
from metrotc.spectral.constants import RESPONSIVITY_PER_NM

CELSIUS = np.arange(15, 66, 10)


def data(seed: int = 3, specimen: int | None = None) -> dict[str, str]:
    budget, lab, cell = OwnBudget(__file__), VirtualLab(seed), device("Si", specimen=specimen)
    nm = np.arange(300.0, 1251.0, 10.0)
    wavelength, temperature = with_unit(nm, "nm"), with_unit(CELSIUS, "degC")
    scans = budget.scan(lab, "test.signal", cell, wavelength, temperature)
    # The monochromatic beam's power in µW, and a monitor diode that sees a tenth of it.
    beam = 2 + 30 * lamp("halogen", wavelength).irradiance.m
    monitor = 0.1 * beam * nm * RESPONSIVITY_PER_NM * 0.8
    files = {
        f"scan_{celsius}C.csv": table_csv(
            {
                "Wavelength (nm)": nm,
                "Sample (µA)": beam * responsivity,
                "Monitor (µA)": monitor,
                "Bias current (mA)": np.full(nm.size, 350 * cell.isc("AM1.5G", at).m),
            }
        )
        for celsius, at, responsivity in zip(
            CELSIUS, temperature, values_in(scans.responsivity, "A/W"), strict=True
        )
    }
    truth = with_unit(cell.qe(wavelength).m * nm * RESPONSIVITY_PER_NM, "A/W")
    s_stc = lab.read(truth, *budget.on("test.response"), axes={"wavelength": wavelength})
    columns = {"Wavelength (nm)": nm, "Spectral responsivity (A/W)": values_in(s_stc, "A/W")}
    return files | {"s_stc.csv": table_csv(columns)}
