import shutil
from pathlib import Path

import matplotlib
import pytest
from pypdf import PdfReader
from report.jobs_for_reports import (
    CALIBRATION,
    DETAILS,
    RECTANGULAR,
    certificate,
    pages,
    says,
    write_job,
)

from metrotc.errors import InputError, MetrologyWarning
from metrotc.jobs.runner import run_job
from metrotc.report.output import write_certificate, write_output, write_report

AUTHORISED = {"authorised_by": '"The Signatory"', "authorised_as": '"Head of laboratory"'}


def issue(folder, changes=None, row=CALIBRATION, suffix=".pdf", **options):
    result = run_job(write_job(folder, row, certificate(changes)), **options)
    return write_certificate(result, folder / f"certificate{suffix}")


def test_every_item_is_stated_and_nothing_is_made_up(tmp_path):
    pdf = issue(tmp_path, AUTHORISED)
    given = {key: text for key, text in DETAILS.items() if key not in ("figures", "place")}
    del given["laboratory.country"]  # only the XML needs it
    for text in (*given.values(), *AUTHORISED.values()):
        assert says(pdf, text.strip('"')), text
    for text in ("(3.190 ± 0.032) A", "k = 2.00", "95.45 %", "only to the item", "AM1.5G"):
        assert says(pdf, text), text
    for word in ("DRAFT", "ccredit", "onformity", "Recalibration", "ignature", "17025"):
        assert not says(pdf, word), word


def test_every_page_has_its_number_and_the_mark_of_a_draft(example_output):
    texts = pages(example_output / "certificate.pdf")
    assert len(texts) > 2
    for number, text in enumerate(texts, 1):
        assert "EXAMPLE-2026-0001" in text
        assert f"Page {number} of {len(texts)}" in text
        assert "DRAFT" in text
        assert ("End of certificate" in text) == (number == len(texts))


def test_the_pdf_is_archival_and_carries_the_xml(example_output):
    reader = PdfReader(example_output / "certificate.pdf")
    assert reader.attachments["certificate.xml"] == [
        (example_output / "certificate.xml").read_bytes()
    ]
    assert b"<pdfaid:part>3</pdfaid:part>" in reader.root_object["/Metadata"].get_data()
    assert reader.metadata.creation_date.date().isoformat() == "2026-03-09"


def test_all_missing_items_are_listed_at_once(tmp_path):
    changes = {"number": None, "customer.address": '" "', "item.serial": None, "issued": None}
    with pytest.raises(InputError) as error:
        issue(tmp_path, changes | AUTHORISED | {"replaces": '"T-000"'})
    listed = [line.strip() for line in str(error.value).splitlines()[1:-1]]
    keys = "number", "customer.address", "item.serial", "issued", "amendment"
    assert listed == [f"certificate.{key}" for key in keys]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"issued": "2026-01-06"}, "`issued` has 2026-01-06, which is before 2026-01-07"),
        ({"calibrated": "[2026-01-08, 2026-01-07]"}, "out of order"),
        ({"received": '"05/01/2026"'}, "certificate.received: write a date"),
        ({"received": "20260105"}, "certificate.received: write a date"),
        ({"laboratory.country": '"Germany"'}, "two letters"),
        ({"replaces": '"T-001"'}, "of its own"),
        ({"authorized_by": '"X"'}, "Did you mean 'authorised_by'"),
        ({"results": '"iscc"'}, "Did you mean 'isc'"),
        ({"results": '"mismatch"'}, "no uncertainty was stated that acts on M"),
        ({"figures": '["budget"]'}, "Did you mean 'budget_isc'"),
        ({"laboratory.logo": '"absent.png"'}, "absent.png: there is no such file"),
        ({"laboratory.logo": '"job.toml"'}, "not an image"),
        ({"fonts": '"absent"'}, "certificate.fonts"),
        ({"customer.name": '"计量院"'}, r"计 \(U\+8BA1\).*certificate.fonts"),
    ],
)
def test_bad_details_are_named(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        issue(tmp_path, changes)
    assert not (tmp_path / "certificate.pdf").exists()


def test_no_certificate_without_an_uncertainty(tmp_path):
    with pytest.raises(InputError, match="no uncertainty was stated"):
        write_output(run_job(write_job(tmp_path, certificate())), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_no_certificate_from_an_unconverged_chain(unconverged, tmp_path):
    with pytest.raises(InputError, match="has not converged"):
        write_output(unconverged(certificate()), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_an_amendment_and_the_optional_statements(tmp_path, valid_dcc):
    changes = {
        "replaces": '"T-000"',
        "amendment": '"The serial number was wrong."',
        "conformity": '"Meets specification Q by simple acceptance."',
        "recalibration": '"After two years, as agreed."',
        "laboratory.accreditation": '"Accredited by nobody."',
        "place": '"On the roof"',
    }
    pdf, xml = (issue(tmp_path, changes | AUTHORISED, suffix=s) for s in (".pdf", ".xml"))
    tree = valid_dcc(xml)
    assert says(pdf, "replaces certificate T-000")
    assert tree.findtext(".//{*}replacedUniqueIdentifier") == "T-000"
    assert tree.findtext(".//{*}performanceLocation") == "other"
    assert "DRAFT" not in xml.read_text(encoding="utf-8")
    for text in (text.strip('"') for text in changes.values()):
        assert says(pdf, text)
        assert text in xml.read_text(encoding="utf-8")


def test_the_xml_states_the_published_result_in_si(tmp_path, valid_dcc):
    tree = valid_dcc(issue(tmp_path, suffix=".xml"))
    real = tree.find(".//{*}results//{*}real")
    assert float(real.findtext("{*}value")) == pytest.approx(3.1903, abs=5e-5)
    assert real.findtext("{*}unit") == r"\ampere"
    assert real.findtext("{*}significantDigit") == "-3"
    assert [float(each.text) for each in real.find(".//{*}expandedMU")] == pytest.approx(
        [0.031903, 2, 0.9545], rel=2e-5
    )
    conditions = {
        each.findtext("{*}name/{*}content"): (
            each.findtext(".//{*}value"),
            each.findtext(".//{*}unit"),
        )
        for each in tree.iter("{*}influenceCondition")
    }
    assert conditions["Target temperature"] == ("298.15", r"\kelvin")
    assert conditions["Target irradiance"] == ("1000", r"\watt\metre\tothe{-2}")
    assert "DRAFT" in tree.findtext(".//{*}respPerson//{*}content")


def test_a_curve_can_be_certified(example, tmp_path, valid_dcc):
    job = shutil.copytree(example.path.parent, tmp_path / "job") / "job.toml"
    keys = '[certificate]\nresults = ["alpha", "dqdt_test"]\nfigures = []\n'
    job.write_text(job.read_text(encoding="utf-8").replace("[certificate]\n", keys), "utf-8")
    result = run_job(job)
    tree = valid_dcc(write_certificate(result, tmp_path / "c.xml"))
    x, y, u = (
        each.text.split(" ") for each in tree.iter("{*}valueXMLList", "{*}valueStandardMUXMLList")
    )
    assert len(x) == len(y) == len(u) == 193  # 290 nm to 1250 nm in steps of 5 nm
    assert float(x[0]) == pytest.approx(290e-9)
    assert max(map(float, y)) == pytest.approx(result["dqdt_test"].m.value.max())
    assert tree.findtext(".//{*}results//{*}unit") == r"\kelvin\tothe{-1}"
    assert says(write_certificate(result, tmp_path / "c.pdf"), "Tabulated results")


def test_the_example_is_valid(example_output, valid_dcc):
    assert (
        len(valid_dcc(example_output / "certificate.xml").findall(".//{*}measuringEquipment")) == 3
    )


def test_a_failed_validation_gives_the_monte_carlo_interval(tmp_path, valid_dcc):
    """95.45 % of a rectangle of ±1 % about 3.1903 A is 3.1598 to 3.2208 A; 2u is 0.037 A."""
    result = run_job(write_job(tmp_path, RECTANGULAR, certificate()), monte_carlo=10**5, seed=1)
    out = write_output(result, tmp_path / "out")
    for pdf in (out / "certificate.pdf", out / "report.pdf"):
        assert says(pdf, "3.190 A, interval 3.160 to 3.221 A")
        assert says(pdf, "The rectangular effect 'reference calibration' gives 100 %")
        assert not says(pdf, "± 0.037")
    for name in ("report.html", "budget.md", "budget.tex"):
        assert "interval 3.160 to 3.221 A" in (out / name).read_text(encoding="utf-8")
    tree = valid_dcc(out / "certificate.xml")
    assert tree.find(".//{*}results//{*}expandedMU") is None
    ends = [float(tree.findtext(f".//{{*}}interval{end}")) for end in ("Min", "Max")]
    assert ends == pytest.approx([3.1598, 3.2208], abs=2e-4)


def test_a_laboratorys_template_cannot_lose_the_mark_of_a_draft(tmp_path):
    (tmp_path / "motto.typ").write_text("Our own motto")
    (tmp_path / "own.typ").write_text(
        '#import "metrotc.typ": *\n#include "motto.typ"\n#data.certificate.item.serial\n'
        '#pagebreak()\n#section(data.sections.find(it => it.key == "results"))'
    )
    pdf = issue(tmp_path, {"template": '"own.typ"', "template_files": '["motto.typ"]'})
    assert says(pdf, "Our own motto S-17")
    assert says(pdf, "(3.190 ± 0.032) A")
    assert ["DRAFT" in text for text in pages(pdf)] == [True, True]


@pytest.mark.parametrize(
    ("source", "message"),
    [("#nonsense", r"(?s)own\.typ.*unknown variable"), ('#import "@local/x:1.0.0"', "package")],
)
def test_a_faulty_template_is_bad_input(tmp_path, source, message):
    (tmp_path / "own.typ").write_text(source)
    with pytest.raises(InputError, match=message):
        issue(tmp_path, {"template": '"own.typ"'})


def test_a_font_folder_supplies_further_characters(tmp_path):
    changes = {"customer.name": '"Customer ⨌⫸"'}  # STIX has the second, and DejaVu does not
    with pytest.raises(InputError, match=r"U\+2AF8"):
        issue(tmp_path, changes)
    (tmp_path / "fonts").mkdir()
    shutil.copy(Path(matplotlib.get_data_path(), "fonts/ttf/STIXGeneral.ttf"), tmp_path / "fonts")
    assert says(issue(tmp_path, changes | {"fonts": '"fonts"'}), "⫸")


def test_a_report_warns_of_characters_without_a_font(tmp_path):
    result = run_job(write_job(tmp_path, CALIBRATION.replace("reference calibration", "校准")))
    with pytest.warns(MetrologyWarning, match="校"):
        assert write_report(result, tmp_path / "report.pdf").exists()
