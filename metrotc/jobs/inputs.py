"""A job's inputs as quantities, each with the effects of the budget rows that name it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Concatenate, ParamSpec

from metrotc.errors import InputError, located, note, warn
from metrotc.gum.attaching import Axes, add_errors, cause_of
from metrotc.gum.effects import Effect
from metrotc.gum.model import Model
from metrotc.gum.notation import parse_notation
from metrotc.gum.quantities import require_finite, split
from metrotc.gum.terms import Cause
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal
from metrotc.gum.units import Quantity, Unit, conversion, convert, is_convertible, with_unit
from metrotc.io.curves import SpectralData, load_responses, load_signals, load_spectra
from metrotc.io.readings import Readings, load_readings
from metrotc.io.spectral import as_responses, as_signals, as_spectrum
from metrotc.jobs.checklist import missing_contributions
from metrotc.jobs.fields import EarlierResult, FileTable, Value
from metrotc.jobs.input_values import Given
from metrotc.jobs.loading import LoadedJob, archive_path
from metrotc.jobs.needs import Needs
from metrotc.jobs.rows import Rows
from metrotc.jobs.stored_curves import Kind, stored_curves
from metrotc.jobs.stored_results import StoredResults
from metrotc.jobs.tabulated import Columns, curve_columns, is_expanded, read_size, reading_columns
from metrotc.methods.method_errors import MethodErrors
from metrotc.results.conditions import HoldsUnder
from metrotc.results.contributions import Contribution, LeftOut
from metrotc.spectral.plausible import cell_temperature, check_coefficient
from metrotc.spectral.reference import reference_spectrum
from metrotc.spectral.responses import Responses, Signals
from metrotc.spectral.spectrum import Spectrum
from metrotc.transaction import sha256

CURRENT = ("A", "A/m^2")
"""The units of a key that takes a current or a current density."""


_Options = ParamSpec("_Options")


def if_given(
    read: Callable[Concatenate[str, Value, _Options], Quantity],
    key: str,
    value: Value | None,
    *arguments: _Options.args,
    **options: _Options.kwargs,
) -> Quantity | None:
    """An optional key, by `Inputs.quantity` or `Inputs.temperature`; None if it is not given."""
    return None if value is None else read(key, value, *arguments, **options)


@dataclass
class Ledger:
    """What a job, and any job inside it, has read and stated so far."""

    files: dict[Path, str] = field(default_factory=dict)
    job_files: list[Path] = field(default_factory=list)
    causes: dict[str, Cause] = field(default_factory=dict)
    # For the id of each effect that came with an earlier result, the name of that result.
    inherited: dict[str, str] = field(default_factory=dict)
    earlier: dict[Path, StoredResults] = field(default_factory=dict)


class Inputs:
    """Reads inputs by their dotted keys, such as "test.isc".

    A procedure reads every input that its job gives through here, so that rows reach them,
    files are recorded, and messages name the key.

    Args:
        outer: The inputs of an enclosing job, and the prefix under which its rows reach these.
    """

    def __init__(self, loaded: LoadedJob, outer: "tuple[Inputs, str] | None" = None) -> None:
        self.loaded = loaded
        self.fingerprint = loaded.fingerprint()
        self.ledger: Ledger = Ledger() if outer is None else outer[0].ledger
        self._stored: dict[Path, StoredResults] = {}
        self._called_for: dict[str, Contribution] = {}
        self._uncertain: set[str] = set()
        self.given: dict[str, Given] = {}
        self.rows: Rows = Rows(loaded, self.fingerprint, outer and (outer[0].rows, outer[1]))
        self.ledger.job_files += [loaded.path, *loaded.text.files]
        for path in reversed(loaded.text.files):
            self.record(path)

    def record(self, path: Path) -> Path:
        """Note that a file is read, for provenance."""
        if path not in self.ledger.files and path.is_file():
            self.ledger.files[path] = sha256(path)
        return path

    def effects(self, key: str, columns: Columns | None = None) -> list[Effect]:
        """The effects on an input. `columns` lets a row take its sizes from the input's file."""
        effects = [
            row.effect(lambda way, table: read_size(way, table, columns, self.record))
            for row in self.rows.on(key)
        ]
        if effects:
            self._uncertain.add(key)
        for effect in effects:
            self.ledger.causes.setdefault(effect.id, cause_of(effect))
        if columns is not None and columns.own is not None and not columns.own_is_used:
            way = "U" if is_expanded(columns.own) else "u"
            warn(
                f"The uncertainty column {columns.own!r} of {key} is not in the budget. To use "
                f'it, add a budget entry with on = "{key}", {way} = {{ column = "uncertainty" '
                f"}}{', its `k`' if way == 'U' else ''} and `varies_with`.",
                code="unused-uncertainty-column",
            )
        return effects

    def method_errors(self, names: Iterable[str], table: str = "method") -> MethodErrors:
        """The rows on `method.NAME`, which stand in place of our estimate for that result."""
        return {name: found for name in names if (found := self.effects(f"{table}.{name}"))}

    def call_for(self, *contributions: Contribution) -> None:
        """Say what this job's budget needs. Reports list those that it lacks."""
        self._called_for |= {each.key: each for each in contributions}

    def left_out(self) -> list[LeftOut]:
        """The contributions that were called for and are missing, once all inputs are read."""
        return missing_contributions(self._called_for.values(), self.rows, self._uncertain)

    def stored(self, earlier: EarlierResult) -> StoredResults:
        archive = self.record(archive_path(earlier.result))
        if archive not in self._stored:
            self._stored[archive] = self.ledger.earlier[archive] = StoredResults.read(archive)
        return self._stored[archive]

    def holds_under(self, key: str, value: Value | None) -> HoldsUnder | None:
        """What a key's value holds under, if it is an earlier result that records that."""
        if not isinstance(value, EarlierResult):
            return None
        with located(self.loaded.where(key)):
            stored = self.stored(value)
            return stored.holds_under.get(stored.name_for(key, value.name))

    def quantity(
        self,
        key: str,
        value: Value,
        unit: Unit | str | tuple[str, ...] | None,
        *,
        positive: bool = False,
        needs: Needs | None = None,
    ) -> Quantity:
        """A scalar in `unit`, or in the first of several units that suits it; None keeps its own.

        `needs` is what an earlier result must hold under. Without it, the key takes a reading,
        and a result that was already corrected is warned of.
        """
        effects = self.effects(key)
        with located(self.loaded.where(key)):
            given, origin, held, shown = value, None, None, repr(value)
            if isinstance(value, EarlierResult):
                stored = self.stored(value)
                (given, held), origin = stored.take(key, value.name, needs), stored.origin
                shown = f"{given:~P} from {origin}"
            else:
                _note_own_uncertainty(key, value, effects)
            number, own = split(given, key)
            require_finite(number)
            choices = unit if isinstance(unit, tuple) else (own if unit is None else unit,)
            wanted = next((each for each in choices if is_convertible(own, each)), choices[0])
            try:
                conversion(own, wanted)
            except InputError as error:
                said = str(error)
                if positive and unit == "K":  # or else 25 is mended to "25 K"
                    said = said.replace("like K", "like °C or K")
                raise InputError(f"{said} It reads {shown}.") from None
            number = convert(number, own, wanted)
            if number.ndim:
                raise InputError("this result is a curve, but one value is needed.")
            if positive and nominal(number) <= 0:
                limit = "absolute zero" if is_convertible(wanted, "K") else "zero"
                raise InputError(f"{shown} is not above {limit}. Check its sign and its unit.")
            if unit is not None and is_convertible(wanted, "1/K"):
                check_coefficient(convert(number, wanted, "1/K"))
            self.count_as_stated(key, number, origin)
            if origin:
                _warn_of_rows_held_already(key, number, effects)
            quantity = with_unit(add_errors(number, wanted, effects), wanted)
            self.given[key] = Given(quantity, origin, held)
            return quantity

    def temperature(self, key: str, value: Value) -> Quantity:
        """A temperature in K."""
        return with_unit(cell_temperature(self.quantity(key, value, "K", positive=True), key), "K")

    def array(
        self, key: str, values: Quantity, axes: Axes | None = None, columns: Columns | None = None
    ) -> Quantity:
        """Values that the procedure has read or derived, with the effects on `key`."""
        effects = self.effects(key, columns)
        with located(self.loaded.where(key)):
            number = add_errors(values.m, values.units, effects, axes)
        self.given[key] = Given(with_unit(number, values.units))
        return self.given[key].quantity

    def file(self, key: str, table: FileTable, loader: Callable[..., Any]) -> Any:
        """What one of the `metrotc.io` loaders reads from a key's files."""
        with located(self.loaded.where(key)):
            loaded = loader(table.source, table)
        for path in table.paths:
            self.record(path)
        return loaded

    def readings(self, key: str, table: FileTable) -> Readings:
        """A table of readings. `column` gives each of its columns with its effects."""
        readings: Readings = self.file(key, table, load_readings)
        return readings

    def column(self, key: str, readings: Readings, role: str) -> Quantity:
        """One column of readings, with the effects on `key.role`."""
        values = with_unit(readings.columns[role], readings.units[role])
        return self.array(f"{key}.{role}", values, columns=reading_columns(readings, role))

    def spectrum(self, key: str, table: FileTable | str) -> Spectrum:
        """A spectrum from a file, or a built-in one."""
        if isinstance(table, str):
            built_in = reference_spectrum(table)
            on_values, on_scale = self.effects(key), self.effects(f"{key}.wavelength")
            with located(self.loaded.where(key)):
                return Spectrum(
                    built_in.wavelength,
                    built_in.irradiance,
                    effects=on_values,
                    wavelength_effects=on_scale,
                    name=built_in.name,
                    total_irradiance=built_in.total_irradiance,
                )
        if table.result is not None:
            return self._passed_on(Spectrum, key, table.result, table.name)
        data = self.file(key, table, load_spectra)
        effects = self._curve_effects(key, data, ("wavelength",))
        with located(self.loaded.where(key)):
            return as_spectrum(data, **effects)

    def responses(self, key: str, table: FileTable) -> Responses:
        """Spectral responses, from files or from an earlier result."""
        if table.result is not None:
            return self._passed_on(Responses, key, table.result, table.name)
        data = self.file(key, table, load_responses)
        effects = self._curve_effects(key, data, ("temperature", "wavelength"))
        with located(self.loaded.where(key)):
            return as_responses(data, **effects)

    def signals(self, key: str, table: FileTable) -> Signals:
        if table.result is not None:
            return self._passed_on(Signals, key, table.result, table.name)
        data = self.file(key, table, load_signals)
        effects = self._curve_effects(key, data, ("temperature", "wavelength"))
        with located(self.loaded.where(key)):
            return as_signals(data, **effects)

    def _passed_on(self, kind: type[Kind], key: str, result: Path, name: str | None) -> Kind:
        with located(self.loaded.where(key)):
            stored = self.stored(EarlierResult(result=result))
            curves, parts = stored_curves(kind, stored, name, lambda end: self.effects(key + end))
        for argument, part in parts.items():
            is_scale = argument in ("temperature", "wavelength")
            self.count_as_stated(f"{key}.{argument}" if is_scale else key, part.m, stored.origin)
        return curves

    def count_as_stated(self, key: str, number: Magnitude, origin: str | None = None) -> None:
        """Enter the effects that a value came with, and the earlier result that brought them."""
        if isinstance(number, Uncertain):
            self._uncertain.add(key)
        for effect_id, source in Model([number]).sources.items():
            self.ledger.causes.setdefault(effect_id, source.cause)
            if origin:
                self.ledger.inherited.setdefault(effect_id, origin)

    def _curve_effects(
        self, key: str, data: SpectralData, scales: tuple[str, ...]
    ) -> dict[str, list[Effect]]:
        on_scales = {f"{scale}_effects": self.effects(f"{key}.{scale}") for scale in scales}
        return {"effects": self.effects(key, curve_columns(data)), **on_scales}


def _warn_of_rows_held_already(key: str, earlier: Magnitude, effects: list[Effect]) -> None:
    causes = [source.cause for source in Model([earlier]).sources.values()] if effects else []
    for effect in effects:
        if any(effect.id == own.id or effect.name == own.name for own in causes):
            warn(
                f"{key}: this earlier result holds the effect {effect.name!r} already, so it "
                "counts twice. Remove the entry here, or give different errors different names.",
                code="repeated-row",
            )


def _note_own_uncertainty(key: str, value: str | float, effects: list[Effect]) -> None:
    if not isinstance(value, str) or parse_notation(value).u is None:
        return
    if "±" in value or "+/-" in value:
        note(
            f"{key}: the number after ± is taken as a standard uncertainty, with k = 1.",
            code="plus-minus",
        )
    if effects:
        rows = ", ".join(repr(effect.name) for effect in effects)
        note(
            f"{key}: the uncertainty given with its value is used in addition to {rows}.",
            code="own-and-rows",
        )
