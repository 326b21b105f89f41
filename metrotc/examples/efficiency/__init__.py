"""A cell's efficiency from two earlier results: its Pmax and its area (simulated)."""

import tempfile
from pathlib import Path

import numpy as np

from metrotc.examples.making import table_csv
from metrotc.jobs.runner import run_job
from metrotc.simulate import device

_SIDE, _READING_NOISE = 20.0, 0.01  # mm
_CURRENT_NOISE = 2e-5  # A


def data() -> dict[str, str | bytes]:
    rng = np.random.default_rng(1)
    voltage, current = (q.m for q in device("Si", "4 cm^2").iv_curve("AM1.5G", "25 degC"))
    curve = {"Voltage (V)": voltage, "Current (A)": rng.normal(current, _CURRENT_NOISE)}
    sides = {f"{side} (mm)": rng.normal(_SIDE, _READING_NOISE, 6) for side in ("Width", "Length")}
    files: dict[str, str | bytes] = {}
    for name, file, table in (("power", "curve.csv", curve), ("area", "sides.csv", sides)):
        files[f"{name}/{file}"] = text = table_csv(table)
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, file).write_bytes(text.encode())
            job = Path(__file__).with_name(name) / "job.toml"
            Path(folder, job.name).write_bytes(job.read_bytes())
            files[f"{name}.json"] = run_job(folder).archive()
    return files
