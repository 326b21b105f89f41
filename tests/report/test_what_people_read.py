"""Minus signs, no job keys on a certificate, and short budgets that lose nothing."""

import math
import re
import tomllib
from dataclasses import replace

import pytest
from lxml import html
from report.jobs_for_reports import CALIBRATION, certificate, write_job

import metrotc as mt
from metrotc.errors import MetrologyWarning, Notice
from metrotc.examples import summaries, write_example
from metrotc.jobs.schema import json_schema
from metrotc.report.documents.certificate import certificate_document
from metrotc.report.documents.dcc import dcc_xml
from metrotc.report.documents.issuing import issue_of
from metrotc.report.documents.job_keys import without_job_keys
from metrotc.report.folder.statements import read_pdf
from metrotc.report.plain_text import with_minus_signs
from metrotc.report.result_charts import charts_of
from metrotc.report.terminal import print_result

# A backtick, a key with its table, a key of several words, a setting, or a hyphen for a minus sign.
FOR_PROGRAMS = re.compile(
    r"`|\[\[|\b[a-z]{3,}\.(?!csv|txt|xlsx|toml|json|org)[a-z]{2}|\b[a-z]{2,}_[a-z]{2,}\b(?![./])"
    r'|[a-z]{3} = ["{]|(?<![^\s(])-\d|\de-\d'
)
QUICK = ("certificate", "decision", "isc")


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("(-0.31 ± 0.02) %/K", "(−0.31 ± 0.02) %/K"),
        ("from -5 to -1.5e-06 A.", "from −5 to −1.5 × 10⁻⁶ A."),
        ("2.0e+07", "2.0 × 10⁷"),
        *((same, same) for same in ("2026-03-04", "IEC 60904-3", "1e-5.csv", '"-08:00"', "A -1-b")),
    ],
)
def test_only_numbers_get_minus_signs(text, shown):
    assert with_minus_signs(text) == shown


@pytest.mark.parametrize(
    ("warning", "shown"),
    [
        ("Odd. Give `rs`. It is kept. Or set test.irradiance.", "Odd. It is kept."),
        ('Odd. Find the cause, or use method = "paule-mandel".', "Odd."),
        ("test.alpha holds under a lamp.", "The input “test, α” holds under a lamp."),
        ("There is no `cells_in_series`.", "There is no cells in series."),
        ("Odd. See test.csv and 'cal.lab'.", "Odd. See test.csv and 'cal.lab'."),
    ],
)
def test_a_warning_keeps_its_finding_and_loses_its_keys(warning, shown):
    assert without_job_keys(warning, ["data/test.csv"]) == shown


def texts_in(data):
    if isinstance(data, dict):
        hidden = ("key", "lines", "texts", "trees")  # names for templates, and equations
        data = [value for key, value in data.items() if key not in hidden]
    if isinstance(data, list):
        return [text for each in data for text in texts_in(each)]
    return [data] if isinstance(data, str) else []


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[] if n in QUICK else pytest.mark.slow) for n in summaries()]
)
def test_no_example_has_a_key_or_a_hyphen_on_its_certificate(name, example, tmp_path):
    result = mt.run_job(write_example(name, tmp_path))
    doubt = Notice("test.alpha is -0.1 %/K. Check `unit` under [source].", "doubt")
    result = replace(
        result,
        certificate=result.certificate or example.certificate,
        warnings=[*result.warnings, doubt],
    )
    issue = issue_of(result)
    texts = texts_in(certificate_document(issue, charts_of(result)).as_data())
    assert "The input “test, α” is −0.1 %/K." in texts
    assert [text for text in texts if FOR_PROGRAMS.search(text)] == []
    assert b"`" not in dcc_xml(issue)


def test_every_job_key_has_a_description():
    tables = json_schema()["$defs"]

    def description(key):
        """Its own, or that of the table that it opens."""
        opened = (
            each["$ref"].rpartition("/")[2] for each in key.get("anyOf", [key]) if "$ref" in each
        )
        return key.get("description") or "".join(tables[n].get("description", "") for n in opened)

    texts = {
        f"{table}.{name}": description(key)
        for table, definition in tables.items()
        for name, key in definition.get("properties", {}).items()
        if name != "procedure"
    }
    assert len(texts) > 200
    assert [name for name, text in texts.items() if len(text.split()) < 3] == []
    assert [name for name, text in texts.items() if "budget row" in text.lower()] == []


@pytest.fixture(scope="module")
def many_effects():
    """Two results, with effects of 10, 5, 4, 3 and 2 mA, and three of 0.1 mA."""
    sizes = [10, 5, 4, 3, 2, 0.1, 0.1, 0.1]
    effects = [mt.Effect(f"error {'abcdefgh'[i]}", u=f"{u} mA") for i, u in enumerate(sizes)]
    current = mt.measured("-2 A", *effects)
    labels = {"main": "A current with a label that is far too long for a narrow terminal's line"}
    result = mt.make_result({"other": 2 * current, "main": current}, labels=labels)
    outputs = [replace(each, main=each.key == "main") for each in result.findings.outputs]
    return replace(result, findings=replace(result.findings, outputs=outputs))


def test_the_terminal_leads_with_the_answer_and_folds(many_effects, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    print_result(many_effects)
    lines = capsys.readouterr().out.splitlines()
    assert lines[2].strip() == "main = (−2.000 ± 0.025) A"
    assert max(map(len, lines)) <= 60
    (folded,) = (line for line in lines if "3 smaller effects" in line)
    assert f"{math.sqrt(3) * 1e-4:.5f} A" in folded
    assert "error f" not in "".join(lines)
    print_result(many_effects, full_budget=True)
    assert "error h" in capsys.readouterr().out


def test_a_lesser_budget_is_short_in_print_and_whole_on_a_screen(many_effects, tmp_path):
    printed = read_pdf(mt.write_report(many_effects, tmp_path / "r.pdf").read_bytes())[0]
    lesser = printed.partition("Budgets of the other results")[2]
    assert "4 smaller effects" in lesser
    assert "error h" not in lesser
    page = html.parse(mt.write_report(many_effects, tmp_path / "r.html"))
    assert "error h" in page.find(".//details").text_content()


def test_the_equations_are_those_that_were_used(tmp_path):
    job = write_example("isc", tmp_path)
    keys = tomllib.loads(job.read_text("utf-8"))
    keys.pop("include")
    keys["source"]["spectrum"] = tmp_path / keys["source"]["spectrum"]

    def findings(*by_alpha):
        devices = {}
        for role in ("test", "reference"):
            response = {"file": tmp_path / keys[role]["response"]}
            one_curve = {"response": response | {"scan": 2}, "alpha": "0.05 %/K"}
            devices[role] = keys[role] | (one_curve if role in by_alpha else {"response": response})
        found = mt.run_job(keys | devices).findings
        return " ".join([found.method, *found.equations])

    assert "α_R" not in findings()
    assert re.search("∂Q/∂T.*α_R", findings("reference"))
    assert "∂Q/∂T" not in findings("test", "reference")


def digital(tmp_path, country="DE", *rows):
    job = write_job(
        tmp_path, CALIBRATION, *rows, certificate({"laboratory.country": f'"{country}"'})
    )
    return mt.write_certificate(mt.run_job(job), tmp_path / "c.xml")


def test_a_customary_country_code_passes_the_schematron(tmp_path, valid_dcc, schematron_errors):
    tree = valid_dcc(path := digital(tmp_path, "UK"))
    assert {each.text for each in tree.iter("{*}countryCode", "{*}countryCodeISO3166_1")} == {"GB"}
    assert schematron_errors(path) == []
    types = {
        word for each in tree.iterfind(".//*[@refType]") for word in each.get("refType").split()
    }
    assert {"basic_measuredValue", "basic_serialNumber", "basic_calibrationMethod"} <= types
    defined = {each.text for each in tree.iter("{*}namespace")}
    assert {word.partition("_")[0] for word in types} == defined


def test_an_unknown_country_code_is_a_warning(tmp_path, schematron_errors):
    with pytest.warns(MetrologyWarning, match="ISO 3166-1"):
        path = digital(tmp_path, "XX")
    assert "3166" in schematron_errors(path)[0]


def test_a_condition_keeps_its_uncertainty(tmp_path, valid_dcc):
    entry = '[[uncertainty]]\nname = "sensor"\non = "test.temperature"\nu = "0.25 K"\ndof = 4\n'
    tree = valid_dcc(digital(tmp_path, "DE", entry))
    conditions = tree.iterfind(".//{*}measurementResult/{*}influenceConditions/*")
    (test,) = (each for each in conditions if each.findtext("{*}name/*").startswith("Test device"))
    # JCGM 100, table G.2: t for 95.45 % and 4 degrees of freedom is 2.87.
    assert float(test.findtext(".//{*}coverageFactor")) == pytest.approx(2.87, abs=0.005)
    assert float(test.findtext(".//{*}valueExpandedMU")) == pytest.approx(0.25 * 2.87, abs=0.002)
    assert test.findtext(".//{*}unit") == r"\kelvin"
