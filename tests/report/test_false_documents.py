"""A changed document does not verify, although its hash in the manifest was changed too."""

import hashlib
import io
import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
from openpyxl import load_workbook
from pypdf import PdfWriter
from report.jobs_for_reports import CALIBRATION, RECTANGULAR, certificate, write_job
from typer.testing import CliRunner

import metrotc as mt
from metrotc.cli import app
from metrotc.examples import summaries, write_example
from metrotc.jobs.runner import run_job
from metrotc.report.folder.differences import Comparison
from metrotc.report.folder.draws import beyond_their_error
from metrotc.report.folder.statements import misstated
from metrotc.report.folder.verification import verify
from metrotc.report.output import write_certificate, write_output

RELEASED = Path(__file__).parents[1] / "fixtures" / "outputs-0.1.0"
"""Written by 0.1.0 with `--monte-carlo 20000 --seed 1`. Only "normal" has its documents."""


@pytest.fixture(scope="module")
def genuine(tmp_path_factory):
    job = write_job(tmp_path_factory.mktemp("genuine"), CALIBRATION, certificate())
    return write_output(run_job(job), job.parent / "out")


@pytest.fixture
def out(genuine, tmp_path):
    """A copy whose manifest names another library, so that its bytes cannot be made again."""
    folder = shutil.copytree(genuine, tmp_path / "out")
    change_json(folder, "manifest.json", lambda own: own["versions"].update(matplotlib="3.0"))
    return folder


def change_json(folder, name, change):
    document = json.loads((folder / name).read_bytes())
    change(document)
    (folder / name).write_text(json.dumps(document))


def forge(folder, name, content):
    (folder / name).write_bytes(content)
    sealed = {name: hashlib.sha256(content).hexdigest()}
    change_json(folder, "manifest.json", lambda own: own["files"].update(sealed))


def forge_text(folder, name, old, new):
    content = (folder / name).read_bytes()
    assert old.encode() in content
    forge(folder, name, content.replace(old.encode(), new.encode(), 1))


def remove(folder, name):
    (folder / name).unlink()
    change_json(folder, "manifest.json", lambda own: own["files"].pop(name))


def accused(folder):
    found = verify(folder)
    assert (found.ok, found.verdict) == (False, "altered")
    return sorted({text.split()[2] for text in found.differences})


def test_under_the_same_software_every_byte_counts(genuine, tmp_path):
    folder = shutil.copytree(genuine, tmp_path / "out")
    forge_text(folder, "certificate.xml", "<si:value>3.19", "<si:value>3.50")
    forge_text(folder, "report.html", "Measurement report", "Measurement record")
    remove(folder, "certificate.pdf")
    assert accused(folder) == ["certificate.pdf", "certificate.xml", "report.html"]


def test_under_other_software_the_wording_may_differ(out):
    forge_text(out, "report.html", "Measurement report", "Measurement record")
    assert verify(out).differences == ()


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("certificate.xml", "<si:value>3.19", "<si:value>3.50"),
        ("certificate.xml", "<si:valueExpandedMU>0.03", "<si:valueExpandedMU>0.003"),
        ("certificate.xml", "<si:unit>\\ampere", "<si:unit>\\milli\\ampere"),
        ("certificate.xml", "(3.190 ±", "(3.191 ±"),
        ("certificate.xml", "T-001", "T-0012"),
        ("certificate.xml", ">25 °C<", ">20 °C<"),
        ("report.html", "(3.190 ± 0.032) A", "(3.500 ± 0.032) A, not (3.190 ± 0.032) A"),
        ("budget.md", "(3.190 ± 0.032) A", "(3.190 ± 0.032) mA"),
        ("budget.tex", "± 0.032", "± 0.031"),
        ("budget.csv", "0.01595", "0.00159"),
    ],
)
def test_under_other_software_the_values_count(out, name, old, new):
    forge_text(out, name, old, new)
    found = " ".join(verify(out).differences)
    assert f"The file {name} disagrees with the result" in found


def test_a_pdf_and_a_workbook_with_other_values(out, tmp_path):
    """The forged certificate has the true XML attached, so only its pages are false."""
    job = write_job(tmp_path / "job", CALIBRATION.replace('"1 %"', '"0.1 %"'), certificate())
    pdf = PdfWriter()
    pdf.append(write_certificate(run_job(job), tmp_path / "false.pdf"))
    pdf.add_attachment("certificate.xml", (out / "certificate.xml").read_bytes())
    book = load_workbook(out / "budget.xlsx")
    book["Results"]["D2"] = 3.5
    for name, write in (("certificate.pdf", pdf.write), ("budget.xlsx", book.save)):
        write(content := io.BytesIO())
        forge(out, name, content.getvalue())
    forge(out, "report.pdf", (tmp_path / "false.pdf").read_bytes())
    assert accused(out) == ["budget.xlsx", "certificate.pdf", "report.pdf"]
    assert all("in: Short-circuit current" in text for text in verify(out).differences)


def test_a_decision_cannot_be_changed(tmp_path):
    limits = '[[specification]]\nresult = "isc"\nlower = "3180 mA"\nrule = "four-way"\n'
    job = write_job(tmp_path, CALIBRATION, limits, certificate())
    folder = write_output(run_job(job), tmp_path / "out")
    change_json(folder, "manifest.json", lambda own: own["versions"].update(matplotlib="3.0"))
    assert verify(folder).differences == ()
    forge_text(folder, "report.html", ">conditional pass<", ">pass<")
    forge_text(folder, "budget.md", "conditional pass", "pass")
    forge_text(folder, "certificate.xml", "conditionalPass", "pass")
    assert accused(folder) == ["budget.md", "certificate.pdf", "certificate.xml", "report.html"]
    forge_text(folder, "result.json", "conditional pass", "pass")
    assert "decision on conformity is stored as pass" in " ".join(verify(folder).differences)


def test_under_the_same_software_the_words_of_the_result_count(genuine, tmp_path):
    folder = shutil.copytree(genuine, tmp_path / "out")
    forge_text(folder, "result.json", '"basis": "corrected"', '"basis": "measured"')
    assert accused(folder) == ["result.json"]


def test_a_certificate_cannot_be_taken_away_with_its_entries(out):
    remove(out, "certificate.pdf")
    remove(out, "certificate.xml")
    assert accused(out) == ["certificate.pdf", "certificate.xml"]


def test_an_interval_cannot_be_stated_as_plus_or_minus():
    drawn = {"validates_first_order": False, "interval": [298.05, 298.35]}
    entry = {"label": "Cell temperature", "value": 298.15, "U": 0.12, "unit": "K"}
    interval, expanded = "25.00 °C,\ninterval 24.90 to 25.20 °C", "(25.00 ± 0.12) °C"
    for own, true, false in (
        ({}, expanded, interval),
        ({"monte_carlo": drawn}, interval, expanded),
    ):
        assert not any(misstated(f"Cell\ntemperature T {true}", [entry | own]))
        assert any(misstated(f"Cell temperature T {false}; {true}", [entry | own]))


@pytest.fixture
def released(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "released")


def test_other_draws_of_a_release_verify(released):
    """As if 0.1.0 had drawn other numbers from this seed."""
    folder = released / "normal"
    change_json(folder, "manifest.json", lambda own: own.update(seed=2))
    change_json(folder, "result.json", lambda own: own["provenance"].update(seed=2))
    forge(folder, "result.json", (folder / "result.json").read_bytes())
    run = CliRunner().invoke(app, ["verify", str(folder)])
    assert (run.exit_code, verify(folder).verdict) == (0, "other draws")
    assert "written with metrotc 0.1.0" in run.stdout


@pytest.mark.parametrize(
    ("name", "difference"),
    [("few-readings", "monte_carlo interval"), ("bracket", "± 0.032) A and is now")],
)
def test_a_corrected_result_is_told_from_an_altered_one(released, name, difference):
    """0.1.0 drew a row with `dof` as normal, and read "0.1066 (5) A" as exact."""
    run = CliRunner().invoke(app, ["verify", str(released / name)])
    assert (run.exit_code, difference in run.stdout) == (1, True)
    assert "the result of metrotc 0.1.0 has since been corrected" in run.stdout
    forge_text(released / name, "result.json", '"value": 3.1', '"value": 3.5')
    assert verify(released / name).verdict == "altered"


def test_a_changed_input_of_a_release_is_no_correction(released):
    forge_text(released / "normal", "inputs/job.toml", "3.1894 A", "3.5 A")
    assert "inputs/job.toml" in accused(released / "normal")


def test_every_folder_is_checked(released):
    (released / "bracket/manifest.json").unlink()
    run = CliRunner().invoke(app, ["verify", str(released / "absent"), str(released)])
    assert (run.exit_code, run.stderr.count("not an output folder")) == (1, 2)
    assert ("few-readings: NOT VERIFIED" in run.stdout, "normal: verified" in run.stdout) == (1, 1)


@pytest.mark.parametrize("dof", [None, 3, 6])
def test_draws_differ_within_their_error_until_their_width_changes(dof):
    rng = np.random.default_rng(1)

    def run(width):
        x = width * (rng.standard_t(dof, 20_000) if dof else rng.normal(size=20_000))
        numbers = {"mean": x.mean(), "u": x.std(), "interval": np.quantile(x, [0.025, 0.975])}
        return numbers | {"draws": x.size, "probability": 0.95}

    assert not any(any(beyond_their_error(run(1), run(1), dof)) for _ in range(30))
    assert "interval" in beyond_their_error(run(0.8), run(1), dof)


@pytest.mark.slow
@pytest.mark.parametrize("name", [*summaries(), "rectangular"])
def test_every_example_verifies_by_its_bytes_and_by_its_values(tmp_path, name):
    own = name == "rectangular"
    job = write_job(tmp_path, RECTANGULAR, certificate()) if own else write_example(name, tmp_path)
    folder = write_output(run_job(job, monte_carlo=1000, seed=1), tmp_path / "out")
    found = verify(folder)
    assert (found.differences, "byte by byte" in str(found)) == ((), True)
    change_json(folder, "manifest.json", lambda own: own["versions"].update(matplotlib="3.0"))
    assert verify(folder).differences == ()


@pytest.mark.slow
def test_a_result_without_a_job_file_verifies_and_says_how_far(tmp_path):
    texts = ("1.12(2) eV", "101.3(4) kPa", "25.0(3) degC", "30(2) deg", "1.5(2) kWh")
    texts += ("2.5(1)e-10 A", "4.1(2)e17 1/cm^3", "35.2(3) mA/cm^2", "1.50(2) W/m^2/nm", "5 uA")
    quantities = {f"q{n}": mt.measured(text) for n, text in enumerate(texts)}
    x = mt.quantity([20.0, 30.0], "degC")
    quantities["curve"] = x, quantities["q0"] * np.array([1.0, 2.0])
    details = tomllib.loads(certificate())["certificate"] | {"results": ["q0", "q2", "curve"]}
    folder = write_output(mt.make_result(quantities, certificate=details), tmp_path / "out")
    found = verify(folder)
    assert (found.differences, "byte by byte" in str(found)) == ((), True)
    assert "the program is not recorded" in str(found)
    change_json(folder, "manifest.json", lambda own: own["versions"].update(matplotlib="3.0"))
    assert verify(folder).differences == ()


@pytest.mark.parametrize(
    ("value", "expanded", "is_corrected"),
    [(3.1904, 0.0324, False), (3.1907, 0.0319, False), (3.1915, 0.0319, True), (3.19, 0.033, True)],
)
def test_a_change_beyond_the_stated_digits_is_no_correction(value, expanded, is_corrected):
    def document(value, expanded):
        entry = {"value": value, "U": expanded, "u": expanded / 2, "unit": "A"}
        correlations = {"results": ["isc"], "matrix": [[1.0]]}
        return {"results": {"isc": entry}, "curves": {}, "correlations": correlations}

    pair = document(3.1903, 0.0316), document(value, expanded)
    assert bool(Comparison(same_release=False, redrawn=()).differences(*pair)) is is_corrected
    assert Comparison(same_release=True, redrawn=()).differences(*pair)
