import csv
import html
import math
import re
import shutil
import subprocess
from xml.etree import ElementTree

import openpyxl
import pytest
from report.jobs_for_reports import AWKWARD, CALIBRATION, NAMES, certificate, says, write_job

from metrotc.examples import summaries, write_example
from metrotc.jobs.runner import run_job
from metrotc.report.documents.blocks import Equations
from metrotc.report.documents.issuing import issue_of
from metrotc.report.folder.verification import verify
from metrotc.report.output import write_budget, write_output
from metrotc.report.sheets.markup import latex_text
from metrotc.report.terminal import print_result


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def sheet_rows(path, name):
    headings, *rows = openpyxl.load_workbook(path)[name].values
    return [dict(zip(headings, row, strict=True)) for row in rows]


def test_budgets_hold_unrounded_numbers(tmp_path):
    result = run_job(write_job(tmp_path, CALIBRATION))
    book = write_budget(result, tmp_path / "b.xlsx")
    (in_book,) = sheet_rows(book, "Budget isc")
    in_csv = rows_of(write_budget(result, tmp_path / "b.csv"))[0]
    expected = {"Standard uncertainty": 0.5, "Sensitivity": 0.031903, "Contribution": 0.0159515}
    for heading, number in (expected | {"Share": 1}).items():
        assert in_book[heading] == pytest.approx(number, rel=2e-5)
        assert float(in_csv[heading]) == pytest.approx(number, rel=2e-5)
    assert (in_csv["Unit of effect"], in_csv["Unit of result"]) == ("%", "A")
    answer = sheet_rows(book, "Results")[0]
    assert answer["Expanded uncertainty"] == pytest.approx(answer["Value"] / 100)


def test_the_examples_budget_adds_up_in_peoples_units(example, example_output):
    rows = [row for row in rows_of(example_output / "budget.csv") if row["Result"] == "isc"]
    assert {row["Unit of result"] for row in rows} == {"mA"}
    combined = math.hypot(*(float(row["Contribution"]) for row in rows))
    assert combined == pytest.approx(example.budgets["isc"].u.m_as("mA"))


def test_a_curve_comes_with_its_uncertainty(example, example_output):
    rows = rows_of(example_output / "curves/dqdt_test.csv")
    assert [float(row["Wavelength (nm)"]) for row in rows] == list(range(290, 1251, 5))
    u = [float(row["Standard uncertainty (%/K)"]) for row in rows]
    assert u == pytest.approx(100 * example.curve_u["dqdt_test"].m_as("1/K"))


def test_the_report_has_its_parts(example_output):
    for text in ("Sensitivity", "Share", "Correlation coefficients", "Budget of M", "SHA-256"):
        assert says(example_output / "report.pdf", text), text
    assert not says(example_output / "report.pdf", "I_{")


def test_text_stays_text_in_pdfs_xml_and_figures(awkward_output, valid_dcc):
    for name in ("report.pdf", "certificate.pdf"):
        for text in (AWKWARD, NAMES, "=1+1", r"\input{x}"):
            assert says(awkward_output / name, text), (name, text)
    assert says(awkward_output / "certificate.pdf", "#panic()")
    tree = valid_dcc(awkward_output / "certificate.xml")
    assert tree.findtext(".//{*}uniqueIdentifier") == AWKWARD
    assert tree.findtext(".//{*}customer/{*}name/{*}content") == NAMES
    labels = ElementTree.parse(awkward_output / "figures/budget_isc.svg").iterfind(".//{*}text")
    assert {AWKWARD, NAMES, "=1+1"} <= {label.text for label in labels}


def test_text_never_becomes_a_formula(awkward_output):
    book = openpyxl.load_workbook(awkward_output / "budget.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert {AWKWARD, NAMES, "=1+1"} <= {cell.value for cell in cells}
    names = {row["Effect"] for row in rows_of(awkward_output / "budget.csv")}
    assert {AWKWARD, NAMES, "'=1+1"} <= names
    assert not re.search(r'[,;]"? *[=@]', (awkward_output / "budget.csv").read_text("utf-8"))


def test_text_stays_text_in_markdown(awkward_output):
    from markdown_it import MarkdownIt  # rich depends on it

    source = (awkward_output / "budget.md").read_text(encoding="utf-8")
    page = MarkdownIt("commonmark").enable("table").render(source)
    cells = re.findall(r"<td[^>]*>(.*)</td>", page)
    assert html.escape(AWKWARD) in cells
    assert any(cell.endswith(r"| \input{x}") for cell in cells)


def test_text_stays_text_in_latex(awkward_output):
    source = (awkward_output / "budget.tex").read_text(encoding="utf-8")
    tags = r"\textless{}b\textgreater{}R\&D\textless{}/b\textgreater{}"
    assert tags + r" \#5 \$x\$ {*}a\_b{*} {[}red{]} @lab &" in source
    assert r"\textbackslash{}input\{x\}" in source
    assert latex_text("α--Δλ 5 %") == (
        r"\ensuremath{\alpha}-{}-\ensuremath{\Delta}\ensuremath{\lambda} 5 \%"
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_the_latex_compiles_and_fits_the_page(awkward_output, tmp_path):
    source = (awkward_output / "budget.tex").read_text(encoding="utf-8")
    latin = re.sub("[\u0370-\u04ff]", "", source)  # other scripts need the document's own fonts
    long_units = run_job(write_example("tabular", tmp_path / "job"))  # µA·m²/W per K
    write_budget(long_units, tmp_path / "wide.tex")
    (tmp_path / "page.tex").write_text(
        r"\documentclass{article}\usepackage[T1]{fontenc}"
        r"\usepackage{lmodern,array,booktabs,longtable}\setlength{\textwidth}{17cm}"
        f"\\begin{{document}}\n{latin}\n\\input{{wide}}\n\\end{{document}}",
        encoding="utf-8",
    )
    command = ["pdflatex", "-interaction=nonstopmode", "page"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
    assert b"in alignment" not in log
    assert says(tmp_path / "page.pdf", AWKWARD)
    assert says(tmp_path / "page.pdf", r"\input{x}")


def test_text_stays_text_on_the_terminal(awkward_output, capsys):
    print_result(run_job(awkward_output / "inputs"))
    printed = capsys.readouterr().out
    assert AWKWARD in printed
    assert "\x1b" not in printed


def test_an_unconverged_chain_is_marked_everywhere(unconverged, tmp_path, capsys):
    out = write_output(result := unconverged(), tmp_path / "out")
    mark = "NOT CONVERGED"
    assert says(out / "report.pdf", f"The Markov chain of Isc has {mark}")
    figures = "figures/distribution_isc.svg", "figures/traces_fit.svg"
    for name in ("report.html", "budget.md", "budget.tex", *figures):
        assert mark in (out / name).read_text(encoding="utf-8"), name
    assert sheet_rows(out / "budget.xlsx", "Results")[1]["Evaluation"] == f"MCMC, {mark}"
    assert '"converged": false' in (out / "result.json").read_text()
    print_result(result)
    assert mark in capsys.readouterr().out


def test_equations_get_their_subscripts():
    (runs,) = Equations.of(["I_{R,cal} = G_0 x^2"]).lines
    assert "".join(text if place == "line" else f"<{place} {text}>" for place, text in runs) == (
        "I<sub R,cal> = G<sub 0> x<sup 2>"
    )


def test_a_row_named_after_a_key_is_put_into_words_for_readers(tmp_path):
    job = write_job(tmp_path)
    job.write_text(job.read_text().replace('"0.10662 A"', '"0.10662(27) A"'))
    result = run_job(job)
    assert "| reference, calibrated Isc |" in write_budget(result, tmp_path / "b.md").read_text(
        "utf-8"
    )
    assert (
        rows_of(write_budget(result, tmp_path / "b.csv"))[0]["Effect"] == "reference.calibrated_isc"
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", summaries())
def test_every_example_can_have_every_format(name, tmp_path, valid_dcc):
    job = write_example(name, tmp_path / "job")
    if run_job(job).certificate is None:
        job.write_text(job.read_text("utf-8") + certificate({"figures": None}), "utf-8")
    out = write_output(result := run_job(job), tmp_path / "out")
    shutil.rmtree(tmp_path / "job")
    assert verify(out).differences == ()
    stated = valid_dcc(out / "certificate.xml").findall(".//{*}result/{*}data/{*}quantity/{*}real")
    assert len(stated) == len(issue_of(result).outputs) > 0
    for output in result.findings.outputs:
        assert says(out / "report.pdf", output.label)
