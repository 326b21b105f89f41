"""A job that is given as a mapping, written out as a job file with its data.

It then runs like any other job. Its effects are numbered from the bytes of those files, and its
output folder holds them, so that it can be verified.
"""

import datetime
import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from metrotc.errors import InputError, Notice, located
from metrotc.gum.archive import dumps
from metrotc.gum.named_results import NamedQuantities
from metrotc.gum.quantities import require_finite, split
from metrotc.gum.uncertain import Uncertain
from metrotc.gum.units import Unit, is_quantity, parse_unit, unit_name, unit_symbol
from metrotc.io.spectra_log import log_as_text
from metrotc.io.tables.in_memory import STORED_TABLE, table_as_json
from metrotc.jobs.job_file import beside, paths_through
from metrotc.results.passed_on import KINDS, Curves, archive_with_curves
from metrotc.results.result import Result
from metrotc.spectral.reference import built_in_name, reference_spectrum
from metrotc.spectral.spectra import Spectra
from metrotc.spectral.spectrum import Spectrum

_JOB = "job"
_PROGRAM = {"name": "the Python program"}
_SHORTEST_WAVELENGTH = 100.0  # nm; smaller labels only number the columns
_DEEPEST = 20  # no job nests nearly so deep, so this is a mapping that holds itself


class WrittenJob:
    """The files that stand for a mapping, in a folder of their own. `path` is the job file."""

    def __init__(self, keys: Mapping[str, Any], folder: Path) -> None:
        self._folder = folder
        self._names: set[str] = set()
        with located(_JOB):
            self.path = folder / self._job(keys, ())

    def locate(self, origin: Path, written: str) -> Path:
        """A path in the mapping is relative to the working folder."""
        is_callers = origin.parent == self._folder and written not in self._names
        return Path(written).absolute() if is_callers else beside(origin, written)

    def without_folder(self, text: str) -> Notice:
        return Notice(text.replace(f"{self._folder}{os.sep}", ""), Notice(text).code)

    def outliving(self, result: Result) -> Result:
        """The result without a trace of the folder, which is about to go."""

        def lasts(path: str | Path) -> bool:
            return Path(path).parent != self._folder

        record = result.record
        return replace(
            result,
            path=Path(_JOB),
            files={(p if lasts(p) else Path(p.name)): sha for p, sha in result.files.items()},
            record=replace(
                record,
                names={path: name for path, name in record.names.items() if lasts(path)},
                originals=frozenset(filter(lasts, record.originals)),
            ),
            warnings=[self.without_folder(text) for text in result.warnings],
            notes=[self.without_folder(text) for text in result.notes],
        )

    def _file(self, keys: tuple[str, ...], suffix: str, content: bytes) -> str:
        stem = re.sub(r"[^a-z0-9._]", "_", ".".join(keys).lower())[:100] or _JOB
        stem = re.sub(r"\.files?\b", "", stem)
        while (name := stem + suffix) in self._names:
            stem += "_"
        self._names.add(name)
        (self._folder / name).write_bytes(content)
        return name

    def _job(self, job: Mapping[str, Any], keys: tuple[str, ...]) -> str:
        import tomlkit

        document = tomlkit.document()
        for key, value in self._section(job, keys).items():
            document[key] = _in_order(value) if isinstance(value, dict) else value
        text = tomlkit.dumps(document)
        try:
            return self._file(keys, ".toml", text.encode())
        except UnicodeEncodeError as error:
            raise InputError(f"{error.object[error.start]!r} is not a character.") from None

    def _section(self, table: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
        for key in table:
            if not isinstance(key, str):
                raise InputError(f"{'.'.join(keys) or 'keys'}: the key {key!r} is not text.")
        given = {key: value for key, value in table.items() if value is not None}
        return {key: self._plain(value, (*keys, key)) for key, value in given.items()}

    def _plain(self, value: Any, keys: tuple[str, ...]) -> Any:
        """What TOML can hold: the value itself, or the name of a file that holds it."""
        if len(keys) > _DEEPEST:
            raise InputError(f"{keys[0]}: this is nested too deeply.")
        if not isinstance(value, NamedQuantities) and not _is_table(value, keys[-1]):
            if isinstance(value, Mapping):
                is_job = "procedure" in value and isinstance(value["procedure"], str)
                return self._job(value, keys) if is_job else self._section(value, keys)
            if isinstance(value, list | tuple) or _is_array(value):
                return [self._plain(item, (*keys, str(n))) for n, item in enumerate(value, 1)]
        with located(".".join(keys)):
            return self._single(value, keys)

    def _single(self, value: Any, keys: tuple[str, ...]) -> Any:
        if isinstance(value, bytes):
            return self._file(keys, ".json", value)
        if isinstance(value, NamedQuantities):
            own = value.archive() if isinstance(value, Result) else _archive(value)
            name = self._file(keys, ".json", own)
            return name if keys[-1] == "result" else {"result": name}
        if isinstance(value, Curves):
            return self._curves(value, keys)
        if isinstance(value, Spectra) or ("spectrum" in keys and _has_a_spectrum_a_row(value)):
            log = value if isinstance(value, Spectra) else Spectra(value)
            return self._file(keys, ".csv", log_as_text(log).encode())
        if _is_table(value, keys[-1]):
            if keys[-1] == "covariance":
                return self._file(keys, ".csv", _matrix(value))
            return self._file(keys, STORED_TABLE, table_as_json(value))
        if is_quantity(value) or isinstance(value, Uncertain) or hasattr(value, "std_dev"):
            number, unit = split(value)
            require_finite(number)
            if isinstance(number, Uncertain):
                return {"result": self._file(keys, ".json", _archive(value))}
            return _written(float(number), unit)
        value = value.item() if isinstance(value, np.generic | np.ndarray) else value
        if isinstance(value, os.PathLike):
            return PurePath(value).as_posix()
        if isinstance(value, str | int | float | datetime.date):
            return value
        raise InputError(
            f"the type {type(value).__name__} is not allowed in a job. Give text, a number, a "
            "Quantity, a path, a table, a Spectrum, Spectra, Responses, Signals or a Result."
        )

    def _curves(self, curves: Curves, keys: tuple[str, ...]) -> str | dict[str, str]:
        content = _archive_of(curves)
        if isinstance(curves, Spectrum):
            name = built_in_name(curves.name)
            if name and content == _archive_of(reference_spectrum(name)):
                return curves.name
            if keys[-1].isdigit() or keys[-1] == "spectra":  # one for each reading, as tables are
                table = {"wavelength": curves.wavelength, "irradiance": curves.irradiance}
                return self._file(keys, STORED_TABLE, table_as_json(table))
        return {"result": self._file(keys, ".json", content)}


@contextmanager
def written_job(keys: Mapping[str, Any]) -> Iterator[WrittenJob]:
    with tempfile.TemporaryDirectory(prefix="metrotc-") as folder:
        written = WrittenJob(keys, Path(folder).resolve())
        try:
            with paths_through(written.locate):
                yield written
        except InputError as error:
            text = str(error).replace(str(written.path), _JOB)
            raise InputError(str(written.without_folder(text))) from None


def _archive(values: Any) -> bytes:
    return dumps(values, None, _PROGRAM).encode()


def _archive_of(curves: Curves) -> bytes:
    kind = next(name for own, name in KINDS.items() if isinstance(curves, own))
    return archive_with_curves({}, {}, _PROGRAM, {kind: curves})


def _in_order(table: dict[str, Any]) -> Any:
    """Inner tables are written inline. TOML would put them last, and results have an order."""
    import tomlkit

    ordered = tomlkit.table()
    for key, value in table.items():
        if isinstance(value, dict):
            (inline := tomlkit.inline_table()).update(value)
            value = inline
        ordered[key] = value
    return ordered


def _is_array(value: Any) -> bool:
    return getattr(getattr(value, "magnitude", value), "ndim", 0) == 1


def _is_table(value: Any, key: str) -> bool:
    """Whether `read_spectrum` and its like would take it as one table."""

    def is_column(item: Any) -> bool:
        is_numbers = isinstance(item, list) and all(isinstance(x, int | float) for x in item)
        return _is_array(item) or (is_numbers and len(item) > 1 and key != "columns")

    if isinstance(value, NamedQuantities):
        return False
    if isinstance(value, Mapping):
        return sum(map(is_column, value.values())) >= 2 and not {"file", "files"} & value.keys()
    if isinstance(value, tuple):
        return bool(value) and all(map(is_column, value)) and not hasattr(value[0], "columns")
    return hasattr(value, "iloc") or getattr(getattr(value, "magnitude", value), "ndim", 0) > 1


def _has_a_spectrum_a_row(value: Any) -> bool:
    """Whether it is a DataFrame in pvlib's layout, whose columns are wavelengths in nm."""
    try:
        return bool(np.asarray(value.columns, dtype=float).min() >= _SHORTEST_WAVELENGTH)
    except (AttributeError, TypeError, ValueError):
        return False


def _matrix(values: Any) -> bytes:
    if is_quantity(values):
        raise InputError("give the matrix as plain numbers, and its unit under `unit`.")
    if hasattr(values, "iloc") and list(values.index) != list(range(len(values))):
        return str(values.rename_axis(index=None).to_csv(lineterminator="\n")).encode()
    rows = np.asarray(values, dtype=float).tolist()
    return "".join(",".join(map(repr, row)) + "\n" for row in rows).encode()


def _written(number: float, unit: Unit) -> str | float:
    """With every digit, and with the unit's symbol where that is read as the same unit."""
    if not (symbol := unit_symbol(unit)):
        return number
    try:
        is_read = unit_name(parse_unit(symbol)) == unit_name(unit)
    except InputError:
        is_read = False
    return f"{number!r} {symbol if is_read else unit_name(unit)}"
