"""A simulated table of Isc, Voc and Pmax, as a tester with a reference cell records it."""

from collections.abc import Callable, Iterable

import numpy as np

from metrotc.gum.arrays import Array
from metrotc.gum.effects import Effect
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import with_unit
from metrotc.simulate.devices import VirtualDevice, device
from metrotc.simulate.laboratory import VirtualLab
from metrotc.spectral.reference import SpectrumLike

_COLUMNS = {
    "temperature": ("Temperature (°C)", "degC"),
    "isc": ("Isc (A)", "A"),
    "voc": ("Voc (V)", "V"),
    "pmax": ("Pmax (W)", "W"),
    "reference_isc": ("Reference Isc (A)", "A"),
    "reference_temperature": ("Reference temperature (°C)", "degC"),
}


def readings_table(
    lab: VirtualLab,
    effects: Callable[[str], Iterable[Effect]],
    cell: VirtualDevice,
    spectrum: SpectrumLike,
    celsius: Array,
    suns: Array,
    reference_celsius: Array,
    *,
    cells_in_series: int = 1,
    transmittance: float = 1.0,
) -> dict[str, Array]:
    """Columns by heading, for true conditions. The reference is the default virtual Si cell.

    `effects` gives the errors of an input, such as "test.readings.isc".
    """
    found = [
        cell.performance(spectrum, with_unit(t, "degC"), suns=s * transmittance)
        for t, s in zip(celsius, suns, strict=True)
    ]
    reference = device("Si").isc(spectrum, with_unit(reference_celsius, "degC")).m
    truth = {
        "temperature": celsius,
        "isc": np.array([each["isc"].m for each in found]),
        "voc": np.array([each["voc"].m for each in found]) * cells_in_series,
        "pmax": np.array([each["pmax"].m for each in found]) * cells_in_series,
        "reference_isc": reference * suns,
        "reference_temperature": reference_celsius,
    }
    return {
        heading: nominal(lab.read(with_unit(truth[key], unit), *effects(f"test.readings.{key}")).m)
        for key, (heading, unit) in _COLUMNS.items()
    }
