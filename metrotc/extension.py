"""What a package needs to add a procedure. The names in `__all__` are kept between releases."""

from metrotc.errors import note, warn
from metrotc.jobs.fields import File, Section, SpectrumChoice, Value
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.needs import Needs
from metrotc.jobs.registry import Procedure
from metrotc.jobs.sections import Job
from metrotc.methods.checks import Check
from metrotc.results.charts.chart import Chart, Panel, Series
from metrotc.results.conditions import UNKNOWN, HoldsUnder, corrected, measured
from metrotc.results.contributions import Contribution
from metrotc.results.findings import CurveOutput, Findings, Number, Output, Table

__all__ = [
    "UNKNOWN",
    "Chart",
    "Check",
    "Contribution",
    "CurveOutput",
    "File",
    "Findings",
    "HoldsUnder",
    "Inputs",
    "Job",
    "Needs",
    "Number",
    "Output",
    "Panel",
    "Procedure",
    "Section",
    "Series",
    "SpectrumChoice",
    "Table",
    "Value",
    "corrected",
    "measured",
    "note",
    "warn",
]
