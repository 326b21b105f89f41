"""The form, the budget and the job file, over HTTP."""

import json
import math
import tomllib
from pathlib import Path
from typing import Literal

import pytest
from web.client import AREA, words

from metrotc import examples as example_package
from metrotc.extension import File, Job, Section, Value
from metrotc.jobs.registry import all_procedures
from metrotc.web import edits
from metrotc.web.form import Form
from metrotc.web.job_files import JobFiles
from metrotc.web.mentions import pieces

ENTRY = '[[uncertainty]]\nname = "rule"  # steel\non = "inputs.width"\nu = "1 %"\n'


@pytest.fixture
def job(root):
    (root / "job.toml").write_text(AREA)
    return root / "job.toml"


def keys_of(path):
    return tomllib.loads(path.read_text("utf-8"))


def test_the_result_follows_a_change_and_an_error_stands_beside_its_field(client, job):
    # U = 2·√((3·0.1)² + (2·0.1)²) cm², and then with 4 in place of 2.
    assert "(6.00 ± 0.72) cm²" in words(client.screen(), "answer")
    client.type("inputs.width", "4.0(1) cm")
    assert "(12.0 ± 1.0) cm²" in words(client.screen(), "answer")
    client.type("inputs.width", "4 furlongish")
    screen = client.screen()
    assert "furlongish" in words(screen, "f-inputs-width-problem")
    assert words(screen, "answer") == "No result yet"
    client.do("undo")
    client.do("undo")
    assert job.read_text() == AREA


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_saving_keeps_encoding_line_ends_permissions_and_links(client, root, encoding):
    text = f"# 25 °C\n{AREA}".replace("\n", "\r\n")
    (real := root / "real.toml").write_bytes(text.encode(encoding))
    real.chmod(0o640)
    (root / "job.toml").symlink_to(real)
    client.type("inputs.width", "5 cm")
    assert real.read_bytes() == text.replace("2.0(1) cm", "5 cm").encode(encoding)
    assert real.stat().st_mode & 0o777 == 0o640
    assert sorted(path.name for path in root.iterdir()) == ["job.toml", "real.toml"]


@pytest.mark.parametrize("edited", ["job.toml", "shared.toml"])
def test_a_change_in_an_editor_is_never_overwritten(client, root, job, edited):
    job.write_text(f'include = ["shared.toml"]\n{AREA}')
    (root / "shared.toml").write_text(ENTRY)
    client.type("title", "First")
    seen = client.state()
    (root / edited).write_text((root / edited).read_text() + "# mine\n")
    before = job.read_text()
    assert json.loads(client.get("state", job="job.toml").body) == {"identity": None}
    step = {"route": ["title"], "text": "Second", "revision": seen["data-revision"]}
    assert client.step("type", **step).status == 409
    assert job.read_text() == before
    client.step("undo")
    assert (root / edited).read_text().endswith("# mine\n")


def test_a_changed_data_file_gives_a_new_result_and_stops_a_write(client, root, job):
    job.write_text(AREA.replace('"2.0(1) cm"', "{ readings = 'a.csv', unit = 'cm' }"))
    assert "no such file" in words(client.screen(), "problems")
    (root / "a.csv").write_text("width\n1.99\n2\n2.01\n")
    assert "(6.00 ±" in words(client.screen(), "answer")
    seen = client.state()["data-identity"]
    (root / "a.csv").write_text("width\n2.99\n3.00\n3.01\n")
    assert "has changed" in client.step("write", name=seen, form={"folder": "out"}).text
    assert "(9.00 ±" in words(client.screen(), "answer")


def test_an_included_value_is_changed_for_this_job_alone(client, root, job):
    (root / "lab").mkdir()
    (root / "lab/a.csv").write_text("width\n1.9\n2\n2.1\n")
    shared = f"[inputs]\nwidth = {{ readings = 'a.csv', unit = 'cm' }}\n\n{ENTRY}"
    (root / "lab/shared.toml").write_text(shared)
    job.write_text('include = ["lab/shared.toml"]\n' + AREA.replace('width = "2.0(1) cm"\n', ""))
    client.type("inputs.width.unit", "mm")
    client.type("u", "2 %", entry="0-0", for_this_job=True)
    assert keys_of(job)["inputs"]["width"] == {"readings": "lab/a.csv", "unit": "mm"}
    assert keys_of(job)["uncertainty"] == [{"name": "rule", "on": "inputs.width", "u": "2 %"}]
    assert (root / "lab/shared.toml").read_text() == shared
    client.do("remove", entry="1-0")
    client.type("u", "3 %", entry="0-0")
    assert (root / "lab/shared.toml").read_text() == shared.replace("1 %", "3 %")


def test_the_budget_offers_inputs_and_asks_for_correlation_in_words(client, root, examples):
    job = examples("isc", root)
    client.do("assign", route=["include"])
    missing = client.screen(tab="budget").get_element_by_id("missing")
    assert "Calibration of the reference device" in missing.text_content()

    assert client.do("new-entry", name="noise")["entry"] == "0-0"
    for key, asked in {
        "test.isc": [],
        "source.spectrum": ["Is it the same error at every wavelength?"],
        "test.response.temperature": ["Is it the same error in every reading?"],
    }.items():
        client.do("on", entry="0-0", name=key, text="on")
        screen = client.screen(tab="budget", entry="0-0")
        assert screen.xpath("//form[@data-when-complete]//legend/text()") == asked
        assert screen.get_element_by_id(f"on-0-0-{key}").checked
        client.do("on", entry="0-0", name=key, text="")

    client.do("on", entry="0-0", name="test.response", text="on")
    client.type("u", "1 %", entry="0-0")
    assert "same error everywhere" in words(client.screen(), "problems")
    assert client.step("correlate", entry="0-0", form={"reading": "same"}).status == 400
    plain = {"name": "noise", "on": "test.response", "u": "1 %"}
    for reading, wavelength, keys in [
        ("same", "same", {"varies_with": []}),
        ("new", "same", {"varies_with": ["reading"]}),
        ("same", "smooth", {"varies_with": ["wavelength"], "correlation_length": ""}),
        ("same", "unknown", {"varies_with": ["wavelength"], "correlation": "unknown"}),
        ("new", "new", {"varies_with": ["wavelength", "reading"]}),
    ]:
        client.do("correlate", entry="0-0", form={"reading": reading, "wavelength": wavelength})
        assert keys_of(job)["uncertainty"] == [plain | keys]
        checked = client.screen(tab="budget", entry="0-0").xpath("//*[@type='radio'][@checked]")
        assert [each.value for each in checked] == [reading, wavelength]


def test_a_size_is_stated_in_three_ways(client, job):
    job.write_text(AREA.replace("(1)", "") + ENTRY)
    # 1 % of 6 cm², times 2, 2/2 and 2/√3.
    for way, stated in (("U", "0.060"), ("half_width", "0.069"), ("u", "0.12")):
        client.do("way", entry="0-0", text=way)
        assert f"± {stated})" in words(client.screen(), "answer")
    assert "# steel" in job.read_text()


def test_a_job_that_cannot_be_read_is_shown_and_left_alone(client, job):
    job.write_text("procedure = isc\n")
    for tab in ("files", "measurement", "budget", "result", "certificate", "issue", "text"):
        assert "not valid TOML" in words(client.screen(tab=tab), "problems")
    assert client.step("type", route=["title"], text="a").status == 400
    assert job.read_text() == "procedure = isc\n"


def test_a_stray_key_can_be_removed(client, job):
    job.write_text(f"colour = 1\n{AREA}")
    client.click(client.screen().find(".//aside//button"))
    assert job.read_text() == AREA


def test_a_new_job_takes_the_laboratory_but_nothing_of_the_measurement(client, root, examples):
    old = JobFiles.read(examples("certificate", root / "old")).keys
    form = {"title": "Cell 2", "procedure": "isc", "like": "old/job.toml"}
    new = keys_of(root / client.do("new", job="", form=form)["job"])
    assert new.keys() == {"procedure", "title", "certificate", "uncertainty"}
    assert new["uncertainty"] == old["uncertainty"]
    assert new["certificate"]["laboratory"]["logo"] == "../old/logo.svg"
    assert not new["certificate"].keys() & {"number", "customer", "item", "calibrated"}
    client.type("certificate.authorised_by", "A person", "old/job.toml")
    copied = keys_of(root / client.do("copy", "old/job.toml")["job"])
    assert not copied["certificate"].keys() & {"number", "authorised_by", "issued"}


@pytest.mark.parametrize("procedure", all_procedures())
def test_every_procedure_has_a_form(client, job, procedure):
    job.write_text(f'procedure = "{procedure}"\n')
    screen = client.screen()
    shown = {*screen.xpath("//@id")}
    own = all_procedures()[procedure].keys.model_fields.keys() - Job.model_fields.keys()
    assert {f"f-{key}" for key in own} <= shown
    links = screen.xpath("//aside//a/@href")
    assert links
    assert {link.partition("#")[2] for link in links} <= shown


def test_every_value_of_every_example_is_shown_as_it_is_typed():
    for path in Path(example_package.__file__).parent.rglob("job.toml"):
        job = JobFiles.read(path)
        form = Form(job, keys := job.keys, (), ())
        for top in (form.field((key,)) for key in keys):
            for field in (each for each in (top, *top.descendants()) if each.control and each.text):
                old = edits.value_at(keys, field.route)
                new = edits.retyped(old, job.shape.at(field.route), field.text)
                assert old in (new, repr(new))  # a bare number may stand between quotes


class Probe(Section):
    """The laboratory's probe."""

    scan: File
    gap: Value = "1 mm"
    """Between the tips."""
    tips: Literal[2, 4] = 4
    count: int = 1


class SheetJob(Job):
    probes: list[Probe]


def test_a_laboratorys_own_keys_have_fields(job):
    job.write_text("[[probes]]\nscan = 'a.csv'\n")
    read = JobFiles.read(job)
    own = JobFiles(job, read.text, read.contents, SheetJob)
    scan, gap, tips, _ = Form(own, own.keys, (), ["a.csv"]).field(("probes",)).children[0].children
    assert (scan.text, scan.options) == ("a.csv", ["a.csv"])
    assert (gap.placeholder, gap.key.help) == ("1 mm", "Between the tips.")
    assert (tips.control, tips.options) == ("choice", ["2", "4"])
    assert edits.typed(own, ("probes", 0, "count"), "3").after.endswith(b"\ncount = 3\n")


def test_files_join_one_key_and_a_question_is_answered_in_the_job(client, job):
    job.write_text('procedure = "dsr"\n')
    for name in ("a.csv", "b.csv"):
        client.upload(name, "".join(f"{nm},0.8\n" for nm in range(300, 1200, 10)).encode())
        client.do("use", name=name, form={"route": '[["test", "response"], true]'})
    assert keys_of(job)["test"] == {"response": ["a.csv", "b.csv"]}
    (choice,) = client.screen(tab="files").xpath("//main//button[.='quantum efficiency']")
    client.click(choice)
    assert keys_of(job)["test"] == {"response": {"files": ["a.csv", "b.csv"], "kind": "qe"}}


def button(screen, name):
    (first, *_) = screen.xpath("//main//button[@aria-label=$name or contains(., $name)]", name=name)
    return first


def test_a_message_names_fields_and_stands_beside_the_one_it_asks_for(client, root, examples):
    job = examples("isc", root)
    client.type("include", "")
    client.upload("one.csv", b"nm,EQE (%)\n300,1\n400,80\n1000,80\n1200,1\n")
    client.type("test.response", "one.csv")
    screen = client.screen()
    assert "give its α" in words(screen, "f-test-alpha-problem")
    assert "#f-method" in screen.get_element_by_id("f-test-alpha-problem").find("a").get("href")
    client.type("reference.temperature", "")
    assert words(client.screen(), "problems") == "Fill in: Reference device › Temperature"
    read = JobFiles.read(job)
    found = pieces("test.isc, test.csv, 'test.isc', `area`, `jsc`", read, ("test", "isc"))
    said = "".join(each.text for each in found)
    assert said == "Test device › Isc, test.csv, 'test.isc', Area, jsc"


def test_a_series_of_files_is_taken_at_once_in_the_order_of_its_numbers(client, job):
    job.write_text('procedure = "temperature-series"\nlight = "steady"\n')
    lines = "".join(f"{v / 100},{0.1 - 1e-12 * math.exp(v / 2.6)}\n" for v in range(-5, 68))
    names = [f"iv_{celsius}C.csv" for celsius in range(5, 75, 5)]  # more than are shown
    for name in ("other.csv", *names):
        client.upload(name, f"Voltage (V),Current (A)\n{lines}".encode())
    client.click(button(client.screen(tab="files"), "All as Test device › Curves"))
    client.click(button(client.screen(tab="files"), "from the names"))
    assert keys_of(job)["test"]["curves"] == {"files": names, "temperatures": "names"}


def test_one_file_serves_two_junctions(client, job):
    job.write_text('procedure = "multijunction"\n')
    client.upload("both.txt", b"300 1 1\n400 80 1\n650 80 9\n750 1 80\n1000 1 80\n1200 1 1\n")
    for name in ("top", "bottom"):
        client.do("add", route=["junctions"], form={"name": name})
    assert " 2  400 80 1\n" in client.screen(tab="files").findtext(".//main//pre")
    for name in ("quantum efficiency", "2", "top › Response", "bottom › Response", "3"):
        client.click(button(client.screen(tab="files"), name))
    assert keys_of(job)["junctions"] == {
        name: {"response": {"file": "both.txt", "kind": "qe", "column": column}}
        for column, name in enumerate(("top", "bottom"), 2)
    }


def test_an_emptied_input_keeps_its_field(client, job):
    client.type("inputs.width", "")
    assert words(client.screen(), "problems") == "Fill in: Inputs › width"


def test_the_result_lists_every_effect(client, job):
    rows = client.screen(tab="result").get_element_by_id("whole-budget").iterfind(".//tbody/tr")
    assert [row[6].text for row in rows] == ["0.30 cm²", "0.20 cm²"]  # 3 cm and 2 cm, times 1 mm


def test_an_unfinished_certificate_can_give_way_to_a_report(client, job):
    client.type("certificate.number", "1")
    client.click(button(client.screen(tab="issue"), "Make only a report"))
    screen = client.screen(tab="issue")
    assert "disabled" not in button(screen, "Write the folder").attrib
    client.click(button(screen, "Switch it on"))
    assert keys_of(job)["certificate"] == {"number": "1", "enabled": True}
