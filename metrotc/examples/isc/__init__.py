"""Isc of a warm Si cell against a GaAs reference under xenon, with a full budget (simulated)."""

import numpy as np

from metrotc.examples.making import OwnBudget, responses_csv, spectrum_csv
from metrotc.gum.units import with_unit
from metrotc.simulate import VirtualLab, device, lamp


def data() -> dict[str, str]:
    budget, lab = OwnBudget(__file__), VirtualLab(seed=1)
    temperatures = with_unit(np.arange(15.0, 66.0, 10.0), "degC")

    def scan(role: str, material: str, last: float) -> str:
        wavelength = with_unit(np.arange(290.0, last + 1, 5.0), "nm")
        return responses_csv(
            budget.scan(lab, f"{role}.response", device(material), wavelength, temperatures)
        )

    return {
        "test_qe.csv": scan("test", "Si", 1250),
        "reference_qe.csv": scan("reference", "GaAs", 960),
        "xenon.csv": spectrum_csv(lab.spectrum(lamp("xenon"), budget.on("source.spectrum"))),
    }
