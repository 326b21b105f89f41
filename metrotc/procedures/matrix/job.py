"""The procedure `matrix`: readings over irradiance and temperature, as for IEC 61853-1."""

from typing import Annotated

from pydantic import Field, StringConstraints

from metrotc.errors import InputError, located
from metrotc.gum.units import Quantity
from metrotc.jobs.fields import Section, Value
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.sections import Fit, Job, Source, Target
from metrotc.methods.matrix.performance_matrix import MATRIX_RESULTS, performance_matrix
from metrotc.methods.series.trends import FOLLOW_THE_CURRENT
from metrotc.procedures.matrix.findings import matrix_findings, value_outputs
from metrotc.procedures.shared import contributions
from metrotc.procedures.shared.area import read_area, with_area
from metrotc.procedures.shared.readings import ReadingsTest, read_performance
from metrotc.procedures.shared.setup import read_setup
from metrotc.procedures.shared.setup_keys import ReferenceTable
from metrotc.results.findings import Findings


class MatrixTest(ReadingsTest):
    """The device under test."""

    b1: Value | None = None
    """The change of Voc with irradiance, (∂Voc/∂ln G)/Voc at 25 °C. It brings each reading to its
    point of the matrix. By default it is calculated from the matrix."""
    cells_in_series: Annotated[int, Field(strict=True, gt=0)] | None = None
    """The number of cells in series. With it, the diode factor of one cell is given."""


class Point(Section):
    """Conditions at which values are wanted."""

    irradiance: Value
    """The irradiance, such as "800 W/m^2"."""
    temperature: Value
    """The temperature of the device."""


class MatrixJob(Job):
    """Reference values, coefficients, efficiency and linearity from a performance matrix."""

    test: MatrixTest
    reference: ReferenceTable = ReferenceTable()
    source: Source = Source()
    points: dict[Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9_]+$")], Point] = {}  # noqa: RUF012
    """Further conditions by name: [points.noct] gives the results `noct_pmax` and so on."""
    target: Target = Target()
    fit: Fit = Fit()


JOB = MatrixJob


def evaluate(job: MatrixJob, inputs: Inputs) -> Findings:
    setup = read_setup(
        inputs,
        job.test,
        job.reference,
        job.source,
        job.target,
        scatter=job.fit.scatter,
        mismatch=job.test.mismatch,
    )
    measured = read_performance(setup, job.test, mismatch_follows_temperature=True)
    with located(inputs.loaded.where(measured.key)):
        if not measured.light.is_calibrated:
            raise InputError(
                "a matrix needs the irradiance of each reading. Give a column of it, or one of "
                "the reference cell's current together with reference.calibrated_isc."
            )
        matrix = performance_matrix(
            measured.irradiance,
            measured.temperature,
            **measured.values,
            b1=measured.b1,
            target_irradiance=setup.target.irradiance,
            target_temperature=setup.target.temperature,
            scatter=job.fit.scatter,
            method_errors=inputs.method_errors(MATRIX_RESULTS),
        )
    inputs.call_for(contributions.TEST_TEMPERATURE)
    if job.reference.calibrated_isc is None:
        inputs.call_for(contributions.IRRADIANCE)
    if measured.values.keys() & FOLLOW_THE_CURRENT:
        if not setup.corrects_spectrum:
            inputs.call_for(contributions.UNCORRECTED_MISMATCH)
        elif setup.test is None or not setup.test.has_curves:
            inputs.call_for(contributions.ONE_MISMATCH_FOR_ALL)

    points = []
    levels: dict[str, Quantity] = {}
    for name, point in job.points.items():
        key = f"points.{name}"
        g = inputs.quantity(f"{key}.irradiance", point.irradiance, "W/m^2", positive=True)
        t = inputs.temperature(f"{key}.temperature", point.temperature)
        with located(inputs.loaded.where(key)):
            there = value_outputs(setup, matrix.at(g, t), name, irradiance=g, temperature=t)
        points += there
        levels |= {each.key: g for each in there}
    findings = matrix_findings(setup, matrix, points, job.test.cells_in_series)
    area = read_area(inputs, job.test, measured.curves)
    return with_area(findings, area, setup.target.irradiance, levels)
