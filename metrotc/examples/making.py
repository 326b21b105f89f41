"""What the examples use to make their data: their own budgets, and CSV text."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from metrotc.gum.effects import Effect
from metrotc.gum.quantities import QuantityLike
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.loading import load_job
from metrotc.results.charts.chart import values_in
from metrotc.simulate import VirtualDevice, VirtualLab
from metrotc.spectral.responses import Responses
from metrotc.spectral.spectrum import SPECTRAL_IRRADIANCE, Spectrum

SIMULATED = "# Simulated data from the metrotc virtual laboratory; not a measurement."


class OwnBudget:
    """The effects of an example's job, so that its data have the errors that it states."""

    def __init__(self, module_file: str, job: str = "job.toml") -> None:
        self._inputs = Inputs(load_job(Path(module_file).parent / job))

    def on(self, key: str) -> list[Effect]:
        return self._inputs.effects(key)

    def scan(
        self,
        lab: VirtualLab,
        key: str,
        device: VirtualDevice,
        wavelength: QuantityLike,
        temperature: QuantityLike,
    ) -> Responses:
        """QE scans with the errors of the rows on `key`."""
        return lab.responses(
            device,
            wavelength,
            temperature,
            effects=self.on(key),
            temperature_effects=self.on(f"{key}.temperature"),
            wavelength_effects=self.on(f"{key}.wavelength"),
        )


def table_csv(columns: Mapping[str, Sequence[Any] | np.ndarray], digits: int = 6) -> str:
    rows = (
        ",".join(cell if isinstance(cell, str) else f"{cell:.{digits}g}" for cell in row)
        for row in zip(*columns.values(), strict=True)
    )
    return "\n".join([SIMULATED, ",".join(columns), *rows, ""])


def responses_csv(responses: Responses) -> str:
    names = ["EQE"]
    if responses.temperature is not None:
        names = [f"EQE {t:.6g} °C" for t in values_in(responses.temperature, "degC")]
    curves = dict(zip(names, values_in(responses.qe, ""), strict=True))
    return table_csv({"Wavelength (nm)": responses.wavelength.m, **curves})


def spectrum_csv(spectrum: Spectrum) -> str:
    irradiance = values_in(spectrum.irradiance, SPECTRAL_IRRADIANCE)
    return table_csv({"Wavelength (nm)": spectrum.wavelength.m, "Irradiance (W/m2/nm)": irradiance})
