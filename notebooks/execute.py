"""Execute the course and its solutions. An error, a failed assert or a stray warning fails."""

import argparse
import os
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

FOLDER = Path(__file__).resolve().parent
LARGEST_FILE = 250_000  # bytes
SECONDS_FOR_A_CELL = 300
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


def execute(path: Path, store: bool) -> str | None:
    """Run one notebook in a kernel of its own, and return its fault if it has one."""
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(
        notebook,
        kernel_name="python3",
        timeout=SECONDS_FOR_A_CELL,
        record_timing=False,
        coalesce_streams=True,
        resources={"metadata": {"path": path.parent}},
    )
    with tempfile.TemporaryDirectory() as private:
        if os.name == "posix":  # a socket file needs no port, so two kernels cannot race for one
            client.config.KernelManager.update(transport="ipc", ip=str(Path(private, "kernel")))
        try:
            client.execute()
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            return str(error)

    notebook.metadata = nbformat.from_dict(METADATA)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            for output in cell.outputs:
                if output.get("name") == "stderr" and "Warning" in output.text:
                    return output.text
            # The rest of stderr concerns the machine, as when matplotlib builds its font cache.
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    if store:
        content = (nbformat.writes(notebook) + "\n").encode()
        if len(content) > LARGEST_FILE:
            return f"It has {len(content):,} bytes with its output; the limit is {LARGEST_FILE:,}."
        path.write_bytes(content)
    return None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path, help="by default all of them")
    parser.add_argument("--store", action="store_true", help="rewrite their stored output")
    options = parser.parse_args()
    for path in options.notebooks:
        if not path.is_file():
            parser.error(f"{path} is not a file")
    paths = options.notebooks or sorted(
        [*FOLDER.glob("*.ipynb"), *FOLDER.glob("solutions/*.ipynb")]
    )

    os.environ.pop("MPLBACKEND", None)  # any but the kernel's own would lose the figures
    failures = 0
    with ProcessPoolExecutor(max_workers=2) as pool:
        faults = pool.map(partial(execute, store=options.store), paths)
        for path, fault in zip(paths, faults, strict=True):
            name = path.relative_to(FOLDER) if path.is_relative_to(FOLDER) else path
            print(f"ok      {name}" if fault is None else f"FAILED  {name}\n{fault}", flush=True)
            failures += fault is not None
    print(f"{len(paths) - failures} of {len(paths)} notebooks passed.")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
