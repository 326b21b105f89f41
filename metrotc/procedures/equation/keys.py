"""The keys of an `equation` job."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from metrotc.jobs.fields import EarlierResult, File, FilePath, Number, Section, Value
from metrotc.jobs.sections import Job


class EquationInput(Section):
    """An input. Give one of `value`, `result` and `readings`."""

    value: str | Number | None = None
    """A quantity, such as "41.2 degC" or "158.4(2) mA"."""
    result: FilePath | None = None
    """The output folder of an earlier job, or an archive."""
    name: str | None = None
    """The key of that result. By default it is the name of this input."""
    readings: File | None = None
    """A file of repeated readings, whose mean is taken. Values in the same row of one file count as
    read at the same time."""
    column: int | str | None = None
    """The column of the readings, by name or by number from 1. By default the input's name."""
    unit: str | None = None
    """The unit of the readings, where the file does not say."""
    label: str | None = None
    """What the input is, in words."""

    @model_validator(mode="after")
    def _one_way(self) -> "EquationInput":
        if sum(each is not None for each in (self.value, self.result, self.readings)) != 1:
            raise ValueError("give one of `value`, `result` and `readings`.")
        if self.name is not None and self.result is None:
            raise ValueError("`name` goes with `result`. For a name in words, write `label`.")
        if self.readings is None and (self.column is not None or self.unit is not None):
            raise ValueError("`column` and `unit` go with `readings`. A value holds its own unit.")
        return self

    @property
    def given(self) -> Value | None:
        if self.result is not None:
            return EarlierResult(result=self.result, name=self.name)
        return self.value


class StatedConditions(Section):
    """What a result holds under. A later job checks these, and a certificate states them."""

    kind: str | None = None
    """What the result is, such as "isc", "pmax" or "alpha". By default its name."""
    spectrum: str | None = None
    """The spectrum: a built-in one, such as "AM1.5G", or the name of a lamp."""
    temperature: str | None = None
    """The temperature of the device."""
    irradiance: str | None = None
    """The total irradiance."""


class EquationResult(Section):
    """A result."""

    equation: str
    """The right-hand side of the equation. It may use the inputs, and the results above it."""
    label: str | None = None
    """What the result is, in words."""
    unit: str | None = None
    """The unit to show. An equation of another dimension is refused."""
    main: bool | None = None
    """Whether a certificate states this result. By default it does if the result has a label, or if
    no later result uses it."""
    corrected_to: StatedConditions | None = None
    """The conditions that the equation brings the result to."""
    measured_at: StatedConditions | None = None
    """The conditions of the measurement, which the equation does not correct."""
    mixes_conditions: bool = False
    """Set it to true if the equation is meant to combine earlier results that hold under different
    conditions."""


def _under(key: str) -> Any:
    return lambda given: given if isinstance(given, dict) else {key: given}


_Input = Annotated[
    EquationInput,
    BeforeValidator(_under("value"), json_schema_input_type=str | float | EquationInput),
]
_Result = Annotated[
    EquationResult, BeforeValidator(_under("equation"), json_schema_input_type=str | EquationResult)
]


class EquationJob(Job):
    """Results from your own measurement equations."""

    inputs: dict[str, _Input]
    """Each input under the name that the equations use: a quantity, readings from a file, or an
    earlier result."""
    results: Annotated[dict[str, _Result], Field(min_length=1)]
    """Each result under its name, with its equation, such as "pmax / (irradiance * area)"."""
