"""The page in headless Chromium, on a small laptop's screen."""

import os
import re
import tomllib

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from web.client import AREA

from metrotc import run_job, verify
from metrotc.examples import example_files

pytestmark = pytest.mark.page
expect.set_options(timeout=60_000)

DROP = """files => {
    const data = new DataTransfer();
    for (const [name, text] of Object.entries(files)) data.items.add(new File([text], name));
    document.querySelector(".drop").dispatchEvent(
        new DragEvent("drop", {dataTransfer: data, bubbles: true, cancelable: true}));
}"""
BY_HAND = """
[[uncertainty]]
name = "calibration"
on = "reference.calibrated_isc"
u = "0.25 %"

[[uncertainty]]
name = "spectrum"
on = "source.spectrum"
u = "1 %"
varies_with = ["wavelength"]
correlation_length = "200 nm"
"""
READINGS = {
    "test-isc": "161.310 mA",
    "test-temperature": "45.0 °C",
    "reference-isc": "96.263 mA",
    "reference-calibrated_isc": "108.236 mA",
    "reference-temperature": "30.0 °C",
}
DETAILS = {
    "number": "EXAMPLE-1",
    "received": "2026-03-02",
    "calibrated": "2026-03-04",
    "place": "laboratory",
    "environment": "Air at 23 °C",
    "deviations": "None",
    "traceability": "Simulated data, traceable to nothing.",
    "laboratory-name": "Example Laboratory",
    "laboratory-address": "1 Example Road\nExample Town",
    "laboratory-country": "DE",
    "customer-name": "Example Customer <b>Ltd</b>",
    "customer-address": "2 Sample Street",
    "item-description": "Simulated cell",
    "item-serial": "EXAMPLE-17",
    "item-condition": "No visible damage",
    "authorised_by": "Example Signatory",
    "issued": "2026-03-09",
}


@pytest.fixture
def page(browser, server):
    """No script may fail, and nothing may be fetched from anywhere else."""
    page, faults = browser.new_page(viewport={"width": 1280, "height": 720}), []
    address = server.guard.address
    page.set_default_timeout(60_000)
    page.on("pageerror", faults.append)
    page.on("request", lambda own: own.url.startswith(address) or faults.append(own.url))
    page.on("console", lambda said: "Security Policy" in said.text and faults.append(said.text))
    page.goto(address)
    yield page
    page.close()
    assert faults == []


def check(page, name):
    """The screen is accessible, and fits. With PAGE_SCREENSHOTS set, its picture goes there."""
    expect(page.locator("[aria-busy=true]")).to_have_count(0)
    found = Axe().run(page).response["violations"]
    assert [(each["id"], each["nodes"][0]["html"]) for each in found] == []
    assert page.evaluate("main.scrollWidth <= main.clientWidth")
    if folder := os.environ.get("PAGE_SCREENSHOTS"):
        page.screenshot(path=f"{folder}/{name}.png")


def go_to(page, tab):
    page.locator(f"#tab-{tab}").press("Enter")
    page.wait_for_selector(f"#on-{tab}")


def button(place, name):
    return place.get_by_role("button", name=name, exact=True)


def test_from_three_dropped_files_to_a_verified_certificate(page, root, tmp_path, examples):
    data = {name: text.decode() for name, text in example_files("isc").items() if ".csv" in name}
    lines = [line for line in data["xenon.csv"].splitlines() if line[0].isdigit()]
    data["xenon.csv"] = "\n".join(lines)  # without its header, the reader has to ask
    page.get_by_label("Title of the job").fill("Cell 17")
    check(page, "start")
    page.evaluate(DROP, data)

    lamp = page.get_by_role("region", name="xenon.csv")
    expect(lamp.locator(".question")).to_be_visible()
    lamp.scroll_into_view_if_needed()
    check(page, "question")
    button(lamp, "spectrum").click()
    button(lamp, "W/m²/nm").click()
    for name, part in (
        ("xenon.csv", "Light source › Spectrum"),
        ("test_qe.csv", "Test device › Response"),
        ("reference_qe.csv", "Reference device › Response"),
    ):
        card = page.get_by_role("region", name=name)
        button(card, part).click()
        expect(card.get_by_role("link", name=part)).to_be_visible()
        expect(card.get_by_alt_text(f"Plot of {name}")).not_to_have_js_property("naturalWidth", 0)
    check(page, "files")

    page.locator("#problems").get_by_text("Test device › Isc").click()
    expect(page.locator("#f-test-isc")).to_be_focused()
    for key, text in (READINGS | {"test-isc": "161.310 mV"}).items():
        page.locator(f"#f-{key}").fill(text)
    expect(page.locator("#f-test-isc")).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#f-test-isc-problem")).to_contain_text("mV")
    check(page, "error")
    page.locator("#f-test-isc").fill(READINGS["test-isc"])
    expect(page.locator("#answer")).to_contain_text("Isc = (159.")

    go_to(page, "budget")
    check(page, "missing")
    missing = page.get_by_role("form", name="calibration of the reference device")
    missing.get_by_role("combobox").select_option("U")
    missing.get_by_role("textbox").fill("0.5 %")
    page.keyboard.press("Enter")
    expect(page.locator("#answer")).to_contain_text("± 0.8")  # mostly 0.5 % of 160 mA
    expect(page.locator(".bars li").first).to_contain_text("calibration of the reference device")
    page.get_by_role("form", name="spectral irradiance").get_by_role("textbox").fill("1 %")
    page.keyboard.press("Enter")
    page.get_by_label("It changes slowly with wavelength").check()
    page.get_by_label("Correlation length").fill("200 nm")
    expect(page.locator(".bars li").first).to_contain_text("spectral irradiance")
    check(page, "budget")

    go_to(page, "result")
    page.get_by_label("Monte Carlo").select_option("1000000")
    button(page, "Run").click()
    expect(page.locator("#task")).to_contain_text("of 1 000 000")
    button(page, "Cancel").click()
    expect(page.locator("#task")).to_contain_text("cancelled")
    page.get_by_label("Monte Carlo").select_option("10000")
    button(page, "Run").click()
    page.reload()
    expect(page.locator("#table-evaluations")).to_contain_text("Monte Carlo")
    check(page, "result")

    go_to(page, "certificate")
    check(page, "details")
    for key, text in DETAILS.items():
        page.locator(f"#f-certificate-{key}").fill(text)
    go_to(page, "issue")
    button(page, "Preview").click()
    first = page.get_by_alt_text("Page 1 of the certificate")
    expect(first).not_to_have_js_property("naturalWidth", 0)
    check(page, "preview")
    button(page, "Write the folder").click()
    button(page, "Verify output").click()
    expect(page.locator("#verdict b")).to_have_text("Verified")
    check(page, "verified")

    folder = root / "cell-17/output"
    link = page.get_by_role("link", name="certificate.pdf").evaluate("link => link.href")
    assert page.request.get(link).body() == (folder / "certificate.pdf").read_bytes()
    assert verify(folder)
    (job := examples("isc", tmp_path / "isc")).with_name("laboratory.toml").write_text(BY_HAND)
    made = run_job(root / "cell-17")
    own, wanted = made.budgets["isc"], run_job(job).budgets["isc"]
    assert (own.value.m, own.U.m) == pytest.approx((wanted.value.m, wanted.U.m), rel=1e-9)
    assert made.certificate["customer"]["name"] == DETAILS["customer-name"]


def open_job(page, root, text):
    (job := root / "job.toml").write_text(text)
    page.reload()
    page.get_by_role("link", name="job.toml").press("Enter")
    page.wait_for_url("**/job?*")
    return job


def test_a_reload_loses_nothing_and_an_editor_is_followed(page, root):
    job = open_job(page, root, AREA)
    width = page.locator("#f-inputs-width")
    page.get_by_label("Name to add to Inputs").fill("height")
    width.fill("4.0(1) cm")
    page.reload()
    expect(page.locator("#answer")).to_contain_text("(12.0 ± 1.0)")
    expect(page.get_by_label("Name to add to Inputs")).to_have_value("height")

    width.focus()
    job.write_text(AREA)
    expect(width).to_have_value("2.0(1) cm")

    width.fill("")  # which is not sent until the field is left
    job.write_text(edited := AREA.replace("2.0", "5.0"))
    width.fill("7 cm")
    expect(page.locator("#message")).to_contain_text("changed elsewhere")
    expect(page.locator("#message")).to_contain_text("7 cm")
    expect(width).to_have_value("5.0(1) cm")
    assert job.read_text() == edited
    check(page, "conflict")


def test_typing_is_not_disturbed_by_saving(page, root):
    job = open_job(page, root, AREA)
    page.get_by_label("Title").focus()
    for word in ("One ", "word ", "more"):
        page.keyboard.type(word)
        expect(page.locator("h1")).to_contain_text(word.strip())
    assert tomllib.loads(job.read_text())["title"] == "One word more"
    button(page, "Undo").click()
    expect(page.get_by_label("Title")).to_have_value("One word")


def test_an_equation_is_typed_by_keyboard_alone(page, root):
    job = open_job(page, root, 'procedure = "equation"\n')
    for table, name, text in (("Inputs", "side", "2,0(1) cm"), ("Results", "area", "side ** 2")):
        page.get_by_label(f"Name to add to {table}").focus()
        page.keyboard.type(f"{name}\n")
        expect(page.locator(f"#f-{table.lower()}-{name}")).to_be_focused()
        expect(page.locator("#problems")).not_to_contain_text(re.compile(f"in: {table}(?! ›)"))
        check(page, table)
        page.keyboard.type(text)  # the new field has kept the focus
    expect(page.locator("#answer")).to_contain_text("(4.00 ± 0.80) cm²")
    page.get_by_label("Title").press("Enter")
    expect(page.locator("#f-inputs-side")).to_be_focused()
    page.keyboard.type("3,0(1) cm\n")  # in place of what it had
    expect(page.locator("#answer")).to_contain_text("(9.0 ± 1.2) cm²")
    assert tomllib.loads(job.read_text())["inputs"] == {"side": "3,0(1) cm"}


def test_a_shared_budget_is_changed_only_after_asking(page, root):
    entry = '[[uncertainty]]\nname = "rule"\non = "inputs.width"\nu = "1 %"\n'
    (shared := root / "shared.toml").write_text(entry)
    job = open_job(page, root, f'include = ["shared.toml"]\n{AREA.replace("(1)", "")}')
    go_to(page, "budget")
    for answer, size in (("Escape", "1 %"), ("Enter", "2 %")):
        page.get_by_label("Size of rule").fill("2 %")
        page.keyboard.press("Enter")
        expect(page.get_by_role("dialog")).to_contain_text("shared.toml")
        check(page, "shared")
        page.keyboard.press(answer)
        expect(page.get_by_label("Size of rule")).to_have_value(size)
    expect(page.locator("#answer")).to_contain_text("± 0.24)")
    assert (shared.read_text(), '"2 %"' in job.read_text()) == (entry, True)
