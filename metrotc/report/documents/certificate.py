"""What a certificate says. Whatever concerns the laboratory or the item comes from the job."""

from collections.abc import Mapping

from metrotc.errors import InputError, suggestion
from metrotc.gum.rounding import round_to_uncertainty
from metrotc.jobs.certificate import Party
from metrotc.jobs.input_values import INPUTS_TABLE
from metrotc.report import wording
from metrotc.report.decisions import conformity_table
from metrotc.report.documents import parts
from metrotc.report.documents.blocks import Block, Document, Equations, Paragraph, Section
from metrotc.report.documents.issuing import DRAFT, THIS_ITEM_ONLY, Issue
from metrotc.report.held_conditions import holds_under_table
from metrotc.report.result_charts import file_stem
from metrotc.report.sheets.numbers import curve_points
from metrotc.results.charts.chart import AnyChart, BarChart, axis_label
from metrotc.results.findings import CurveOutput, Table

_FIGURES_OF_THE_PROCEDURE = _WHOLE_BUDGETS = 2


def certificate_document(issue: Issue, charts: Mapping[str, AnyChart]) -> Document:
    result, details, findings = issue.result, issue.details, issue.result.findings
    conditions = parts.conditions(issue.conditions, ("Environment", details.environment))
    method: list[Block] = [
        *(Paragraph(text) for text in (details.method, findings.method) if text),
        Equations.of(findings.equations),
        *parts.pairs([("Deviations from the method", details.deviations)]),
        *parts.bullets(issue.findings_against(), "The evaluation found the following."),
    ]
    equipment = [[e.name, e.serial or None, e.certificate or None] for e in details.equipment]
    headings = "Standard or instrument", "Serial number", "Calibration certificate"
    traceability = [
        Paragraph(details.traceability or ""),
        *parts.tables(Table("", "", headings, equipment), verbatim=True),
        *parts.tables(*(table for table in findings.tables if table.key == INPUTS_TABLE)),
    ]
    figures = _figures(issue, charts)
    budget = [
        *parts.budgets(issue.outputs[:_WHOLE_BUDGETS], result, issue.outputs[_WHOLE_BUDGETS:]),
        *parts.pictures(chart for chart in figures if isinstance(chart, BarChart)),
        *parts.correlations(issue.outputs, result),
        *parts.tables(wording.evaluations_table(result, issue.outputs)),
    ]
    curves = parts.tables(*(_curve_table(curve, issue) for curve in issue.curves))
    sections = [
        Section("identity", "", _identity(issue)),
        Section("results", "Results", _results(issue)),
        Section("authorisation", "Authorisation", _authorisation(issue)),
        Section("conditions", "Conditions", conditions),
        Section(
            "figures", "Figures", parts.pictures(c for c in figures if not isinstance(c, BarChart))
        ),
        Section("method", "Method", method),
        Section("traceability", "Traceability", traceability),
        Section("budget", "Uncertainty", budget),
        Section("curves", "Tabulated results", curves),
        Section("remarks", "Remarks", [Paragraph(details.remarks)] if details.remarks else []),
        Section("provenance", "Provenance", parts.provenance(result)),
    ]
    return Document(issue.title, result.title, sections)


def _lines(party: Party) -> str:
    return "\n".join(filter(None, (party.name, party.address, party.email, party.phone)))


def _identity(issue: Issue) -> list[Block]:
    details, item = issue.details, issue.details.item
    rows = [
        ("Item", item.description),
        ("Manufacturer", item.manufacturer),
        ("Model", item.model),
        ("Serial number", item.serial),
        ("Condition on receipt", item.condition),
        ("Customer", _lines(details.customer)),
        ("Date of receipt", str(details.received)),
        ("Date of calibration", " to ".join(map(str, dict.fromkeys(issue.period)))),
        ("Place of calibration", issue.place),
    ]
    replacing = f"This certificate replaces certificate {details.replaces}. {details.amendment}"
    return ([Paragraph(replacing, "alert")] if details.replaces else []) + parts.pairs(rows)


def _results(issue: Issue) -> list[Block]:
    details = issue.details
    scope = f"{THIS_ITEM_ONLY} They hold under the conditions stated in this certificate."
    if issue.findings_against():
        scope += " See the reservations under Method."
    return [
        *parts.results(issue.outputs, issue.result),
        *parts.tables(holds_under_table([*issue.outputs, *issue.curves])),
        Paragraph(scope, "small"),
        *parts.tables(conformity_table(issue.result)),
        *parts.pairs(
            [("Conformity", details.conformity), ("Recalibration", details.recalibration)]
        ),
    ]


def _authorisation(issue: Issue) -> list[Block]:
    details = issue.details
    issued = ("Date of issue", str(details.issued or ""))
    if issue.is_draft:
        return [*parts.pairs([issued]), Paragraph(DRAFT, "alert")]
    person = ", ".join(filter(None, (details.authorised_by, details.authorised_as)))
    return parts.pairs([issued, ("Authorised by", person)])


def _curve_table(curve: CurveOutput, issue: Issue) -> Table:
    points = curve_points(curve, issue.result)
    rows = [[f"{x:.6g}", *round_to_uncertainty(y, u)] for x, y, u in points]
    headings = [
        axis_label(curve.x_label, curve.x_unit),
        axis_label("Value", curve.y_unit),
        axis_label("Standard uncertainty", curve.y_unit),
    ]
    return Table(
        curve.key,
        curve.label,
        headings,
        rows,
        "These are standard uncertainties, and not expanded ones.",
    )


def _figures(issue: Issue, charts: Mapping[str, AnyChart]) -> list[AnyChart]:
    keys = issue.details.figures
    if keys is None:
        general = ("budget_", "origin_", "distribution_", "traces_", "pairs_")
        own = [key for key in charts if not key.startswith(general)]
        failed = [o for o in issue.outputs if issue.result.failed_validation(o.key)]
        wanted = [file_stem(f"budget_{o.key}") for o in issue.outputs[:1]]
        wanted += [file_stem(f"distribution_{o.key}") for o in failed]
        keys = own[:_FIGURES_OF_THE_PROCEDURE] + [key for key in wanted if key in charts]
    for key in keys:
        if key not in charts:
            raise InputError(
                f"certificate.figures: there is no figure {key!r}. {suggestion(key, charts)}"
            )
    return [charts[key] for key in keys]
