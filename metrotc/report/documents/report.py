"""What the report of any job says."""

from collections.abc import Mapping

from metrotc.report import wording
from metrotc.report.decisions import conformity_table
from metrotc.report.documents import parts
from metrotc.report.documents.blocks import Block, Document, Equations, Paragraph, Section
from metrotc.report.held_conditions import holds_under_table
from metrotc.report.plain_text import with_minus_signs
from metrotc.results.charts.chart import AnyChart
from metrotc.results.findings import Table
from metrotc.results.result import Result


def report_document(result: Result, charts: Mapping[str, AnyChart]) -> Document:
    findings = result.findings
    main = [output for output in findings.outputs if output.main]
    others = [output for output in findings.outputs if not output.main]
    answer = parts.results(findings.outputs, result)
    answer += parts.tables(conformity_table(result))
    if findings.conclusion:
        answer.append(Paragraph(with_minus_signs(findings.conclusion), "strong"))
    warnings = with_minus_signs("\n".join(wording.further_warnings(findings.outputs, result)))
    method: list[Block] = [Paragraph(findings.method), Equations.of(findings.equations)]
    checks = [[c.name, wording.CHECK_STATES[c.met], c.detail] for c in findings.checks]
    budget = [
        *parts.budgets(main, result),
        *parts.bullets(findings.left_out, wording.LEFT_OUT),
        *parts.tables(wording.unknown_correlations_table(result)),
        *parts.correlations(findings.outputs, result),
    ]
    sampled = parts.tables(wording.evaluations_table(result), wording.by_effect_table(result))
    lesser = parts.lesser_budgets(others, result)
    conditions = [
        *parts.tables(holds_under_table([*findings.outputs, *findings.curves])),
        *parts.conditions(findings.conditions),
    ]
    sections = [
        Section("results", "Results", answer),
        Section("warnings", "Warnings", [Paragraph(warnings, "alert")] if warnings else []),
        Section("conditions", "Conditions", conditions),
        Section("method", "Method", method),
        Section("notes", "Notes", parts.bullets(result.notes)),
        Section("checks", "Checks", parts.tables(Table("", "", wording.CHECK_HEADINGS, checks))),
        Section("budget", "Uncertainty", budget),
        Section("evaluations", "Evaluations by sampling", sampled),
        Section("tables", "Further findings", parts.tables(*result.tables)),
        Section("figures", "Figures", parts.pictures(charts.values())),
        Section("other_budgets", "Budgets of the other results", lesser),
        Section("provenance", "Provenance", parts.provenance(result)),
    ]
    subtitle = "" if result.title == findings.title else f": {findings.title}"
    return Document(result.title, f"Measurement report{subtitle}", sections)
