"""A simulated cell and data set for each student, and the true values for the lecturer."""

import os
from pathlib import Path

import numpy as np

from metrotc.errors import InputError
from metrotc.examples import dsr, example_files, steady, write_files
from metrotc.examples.making import table_csv
from metrotc.gum.units import with_unit
from metrotc.simulate import device, lamp

MAX_STUDENTS = 999
TRUTH_NAME = "truth.csv"


def write_classroom(folder: str | os.PathLike[str], students: int, seed: int) -> None:
    """Write one `compare` example for each student. Their folders do not reveal the seed."""
    if not 1 <= students <= MAX_STUDENTS:
        raise InputError(f"a class has 1 to {MAX_STUDENTS} students, not {students}.")
    files: dict[str, bytes] = {}
    rows = []
    for number in range(1, students + 1):
        # A student's data do not depend on the size of the class.
        errors, specimen = map(int, np.random.SeedSequence([seed, number]).generate_state(2))
        student = f"student-{number:02d}"
        own = example_files("compare", seed=errors, specimen=specimen)
        files |= {f"{student}/{name}": content for name, content in own.items()}
        rows.append({"Student": student, **_truth(specimen)})
    files[TRUTH_NAME] = table_csv({key: [row[key] for row in rows] for key in rows[0]}).encode()
    write_files(files, Path(folder))


def _truth(specimen: int) -> dict[str, float]:
    cell, light = device("Si", specimen=specimen), lamp("LED")
    spectral = cell.coefficients(with_unit(dsr.CELSIUS, "degC"))
    under_lamp = cell.coefficients(with_unit(steady.CELSIUS, "degC"), light)
    at_25 = cell.performance(light)
    return {
        "alpha under AM1.5G (%/K)": spectral["alpha"].m_as("%/K"),
        **{f"{name} under the lamp (%/K)": value.m_as("%/K") for name, value in under_lamp.items()},
        "Isc under the lamp (mA)": at_25["isc"].m_as("mA"),
        "Voc under the lamp (mV)": at_25["voc"].m_as("mV"),
        "Pmax under the lamp (mW)": at_25["pmax"].m_as("mW"),
    }
