"""What tests of several subjects need."""

import numpy as np
from typer.testing import CliRunner

import metrotc as mt
from metrotc.cli import app


def value(quantity, unit=None):
    """The estimate as plain numbers, by default in its own unit."""
    found = mt.estimate(quantity)
    return found.m if unit is None else found.m_as(unit)


def u(quantity, unit=None):
    found = mt.standard_uncertainty(quantity)
    return found.m if unit is None else found.m_as(unit)


def value_and_u(quantity, unit=None):
    own = quantity if unit is None else quantity.to(unit)
    return np.array([value(own), u(own)])


def holds(quantity, truth):
    """Whether the truth lies within the expanded uncertainty."""
    found = mt.budget(quantity)
    return abs(found.value.m - truth) <= found.U.m


def half_width(sample):
    return np.ptp(sample.interval.m) / 2


def fitted_coefficient(celsius, values):
    """The relative slope at 25 °C of numpy's line, which owes nothing to our fits."""
    slope, level = np.polyfit(celsius - 25, values, 1)
    return slope / level


def codes(result):
    """Of the warnings of a result, or of collected notices."""
    return {each.code for each in result.warnings}


def run(folder, text, **options):
    (folder / "job.toml").write_text(text, encoding="utf-8")
    return mt.run_job(folder, **options)


def metrotc(*arguments):
    return CliRunner().invoke(app, [str(each) for each in arguments])


def assert_same_remarks(job, found, notices):
    """A job and a call from Python must warn and check alike."""
    assert list(job.warnings) == notices.warnings
    assert list(job.findings.checks) == list(found.checks)
    assert all(notice.code for notice in [*notices.warnings, *notices.notes])
