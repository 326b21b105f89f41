import pytest
from report.jobs_for_reports import AWKWARD, NAMES

OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


@pytest.fixture
def opened(browser):
    """Opens a report without a network. It must ask for nothing, and raise no complaint."""
    context, faults = browser.new_context(offline=True), []

    def open_report(folder, width):
        page, address = context.new_page(), (folder / "report.html").as_uri()
        page.on("request", lambda r: r.url == address or r.url[:5] == "data:" or faults.append(r))
        page.on("console", lambda message: faults.append(message.text))
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(address)
        return page

    yield open_report
    context.close()
    assert faults == []


@pytest.mark.parametrize("width", [1280, 360])
def test_the_report_fits_the_screen_and_shows_its_figures(opened, example_output, width):
    page = opened(example_output, width)
    assert page.evaluate(OVERFLOW) == 0
    answer = page.locator("#results td", has_text="mA").first.bounding_box()
    assert answer["x"] + answer["width"] <= width
    assert answer["y"] < 800
    loaded = page.evaluate("[...document.images].map(image => image.naturalWidth > 0)")
    assert loaded == [True] * len(list(example_output.glob("figures/*.svg")))


def test_nothing_is_cut_off_in_print(opened, example_output):
    page = opened(example_output, 658)  # A4 within its margins
    page.emulate_media(media="print")
    assert page.evaluate(OVERFLOW) == 0
    assert not page.locator("nav").is_visible()


def test_text_stays_text(opened, awkward_output):
    page = opened(awkward_output, 360)
    assert page.title().startswith(AWKWARD)
    assert page.locator("h1").inner_text().startswith(AWKWARD)
    assert {AWKWARD, NAMES} <= set(page.locator("#budget td").all_inner_texts())
    assert page.locator("h1 *, td *, script").count() == 0
    assert page.evaluate(OVERFLOW) == 0
