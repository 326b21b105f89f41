"""Time and memory of reading files of the usual size, and of ten times that.

    python benchmarks/reading.py

Each file is read in a process of its own. The time is processor time after start-up, and the
memory is the peak beyond that of start-up. Needs Linux, for its record of that peak.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

READINGS = (
    "module_id,poa_global,temp_module,i_sc,p_mp,i_mp,v_mp,v_oc,ff,temp_air,relative_humidity,"
    "pressure,precipitation,dni,ghi,dhi,soil,wind_speed"
)
TYPICAL_READING = (7, 800, 40, 5.4, 200, 5, 40, 49, 78, 20, 60, 1000, 1, 700, 600, 100, 1, 2)
random = np.random.default_rng(1)


def save(path: Path, header: str, *columns: np.ndarray) -> None:
    np.savetxt(path, np.column_stack(columns), "%.7g", ",", header=header, comments="")


def response(path: Path, points: int) -> None:
    names = "".join(f",EQE {celsius}C" for celsius in range(15, 75, 10))
    save(path, "nm" + names, np.linspace(300, 1200, points), random.random((points, 6)))


def spectrum(path: Path, points: int) -> None:
    save(path, "nm,E (W/m2/nm)", np.linspace(280, 4000, points), random.random(points))


def spectra_in_rows(path: Path, count: int) -> None:
    header = "E (W/m2/nm)\nScan," + ",".join(map(str, range(350, 1100)))
    save(path, header, np.arange(count), random.random((count, 750)))


def sweep(path: Path, points: int) -> None:
    save(path, "V (V),I (A)", np.linspace(0, 45, points), random.random(points))


def readings(path: Path, rows: int) -> None:
    times = np.datetime64("2024-01-01T00:00:00") + np.arange(rows) * np.timedelta64(1, "m")
    line = "%s-08:00" + ",%.5g" * len(TYPICAL_READING) + "\n"
    with path.open("w") as file:
        file.write(f"date_time,{READINGS}\n")
        values = TYPICAL_READING * random.uniform(0.95, 1.05, (rows, len(TYPICAL_READING)))
        for stamp, row in zip(times.astype(str), values, strict=True):
            file.write(line % (stamp, *row.tolist()))


def workbook(path: Path, points: int) -> None:
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["nm", *(f"EQE {celsius}C" for celsius in range(15, 75, 10))])
    for nanometres in np.linspace(300, 1200, points):
        sheet.append([nanometres, *random.random(6)])
    book.save(path)


CASES = (
    ("Response at 6 temperatures", response, 900, "points"),
    ("The same in a workbook", workbook, 900, "points"),
    ("Spectrum", spectrum, 4000, "points"),
    ("Spectra of 750 points, one a row", spectra_in_rows, 300, "spectra"),
    ("I-V curve", sweep, 4000, "points"),
    ("Readings, 19 columns", readings, 52_560, "rows"),
)


def peak_megabytes() -> float:
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1000


def measure(path: str, kind: str) -> None:
    from metrotc.io.curves import load_responses, load_spectra
    from metrotc.io.readings import load_readings
    from metrotc.io.sweeps import load_sweeps

    loaders = {"response": load_responses, "workbook": load_responses, "sweep": load_sweeps}
    load_responses({"nm": [400, 500], "EQE": [0.5, 0.6]})  # Loads the units.
    memory, start = peak_megabytes(), time.process_time()
    if kind == "readings":
        table = load_readings(path)
        assert len([table.time, *table.columns.values()]) == 14
    else:
        loaders.get(kind, load_spectra)(path)
    print(f"{time.process_time() - start:.2g} s | {peak_megabytes() - memory:.0f} MB")


def main() -> None:
    print("| File | Size | On disk | Time | Memory |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data"
        for title, write, usual, counted in CASES:
            for size in (usual, 10 * usual):
                write(path, size)
                command = [sys.executable, __file__, str(path), write.__name__]
                cost = subprocess.check_output(command, text=True).strip()
                on_disk = f"{path.stat().st_size / 1e6:.2g} MB"
                print(f"| {title} | {size:,} {counted} | {on_disk} | {cost} |", flush=True)


if __name__ == "__main__":
    measure(*sys.argv[1:]) if sys.argv[1:] else main()
