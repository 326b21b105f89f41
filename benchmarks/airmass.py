"""The procedure `airmass` on a simulated year of one-minute readings: time, memory and sizes.

Run it as `python benchmarks/airmass.py`. It fails beyond 30 s or 1 GB.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SECONDS, BYTES = 30.0, 1e9
TRUE_ISC = 9.0

JOB = """
procedure = "airmass"
uncertainty = [
  {name = "pyranometer calibration", on = "test.readings.irradiance", u = "1 %", varies_with = []},
  {name = "noise", on = "test.readings.irradiance", u = "0.3 %", varies_with = ["reading"]},
  {name = "current meter", on = "test.readings.isc", half_width = "0.1 %", varies_with = []},
  {name = "gradient", on = "test.readings.temperature", u = "1 K", varies_with = ["reading"]},
  {name = "barometer", on = "test.readings.pressure", u = "2 hPa", varies_with = []},
]
[site]
latitude = "40 deg"
longitude = "-105 deg"
tilt = "40 deg"
azimuth = "180 deg"
[test]
readings = "year.csv"
alpha = "0.050(5) %/K"
"""


def write_year(path: Path) -> None:
    import numpy as np
    import pandas as pd

    from metrotc.methods.outdoor.sun import Site, clear_irradiance, sun_position

    rng = np.random.default_rng(1)
    stamps = pd.date_range("2023-01-01", periods=525_600, freq="min", tz="Etc/GMT+7")
    site = Site("40 deg", "-105 deg", tilt="40 deg", azimuth="180 deg")
    sun = sun_position(stamps, site, pressure="900 hPa")
    day = np.arange(stamps.size) // 1440
    cloud = np.where(rng.random(365)[day] < 0.3, rng.uniform(0.2, 1.0, stamps.size), 1.0)
    light = clear_irradiance(sun.zenith.m, sun.aoi.m) * cloud
    celsius = 10 + 0.025 * light
    factor = 1 + 0.015 * (np.nan_to_num(sun.airmass.m) - 1.5) + rng.normal(0, 0.01, 365)[day]
    columns = {
        "Time": np.char.add(stamps.tz_localize(None).to_numpy("M8[s]").astype(str), "-07:00"),
        "Isc (A)": (TRUE_ISC * light / 1000 * factor * (1 + 5e-4 * (celsius - 25))).round(4),
        "Irradiance (W/m2)": (light * rng.normal(1, 0.003, stamps.size)).round(1),
        "Module temperature (degC)": celsius.round(1),
        "Pressure (hPa)": rng.normal(900, 1, stamps.size).round(1),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def run(folder: Path, *options: str) -> tuple[float, float, float]:
    """Wall and processor seconds and peak bytes of one command, start-up included."""
    command = [sys.executable, "-m", "metrotc", "run", "job.toml", "--json", *options]
    start = time.perf_counter()
    with (folder / "printed.json").open("w") as printed:
        process = subprocess.Popen(command, cwd=folder, stdout=printed)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("The job failed.")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # In a process of its own, since a child's peak memory starts from its parent's.
        subprocess.run([sys.executable, __file__, str(folder / "year.csv")], check=True)
        (folder / "job.toml").write_text(JOB)
        runs = {
            "first order": run(folder),
            "with 100000 draws and reports": run(folder, "--monte-carlo", "100000", "--out", "out"),
        }
        for label, (wall, processor, peak) in runs.items():
            print(f"{label}: {wall:.1f} s ({processor:.1f} s of processor), {peak / 1e6:.0f} MB")
        result = json.loads((folder / "printed.json").read_text())
        isc = result["results"]["isc_linear"]
        print(f"{result['readings']['used']} of {result['readings']['given']} readings used")
        print(f"Isc = {isc['value']:.4f} ± {isc['U']:.4f} A; the truth is {TRUE_ISC} A")
        for path in sorted((folder / "out").glob("*.*")):
            print(f"{path.name}: {path.stat().st_size / 1e3:.0f} kB")
    wall, _, peak = runs["first order"]
    return int(wall > SECONDS or peak > BYTES)


if __name__ == "__main__":
    sys.exit(write_year(Path(sys.argv[1])) if sys.argv[1:] else main())
