"""What a budget lacks is found by keys and inputs, in any language."""

import pytest

import metrotc as mt
from metrotc.examples import example_files


def row(name, on, *lines):
    return "\n".join(["[[uncertainty]]", f'name = "{name}"', f'on = "{on}"', *lines, ""])


def missing(result):
    return {each.key for each in result.findings.left_out}


def test_m_without_a_spectral_row_is_reported(run):
    scale = row("Kalibrierung", "reference.calibrated_isc", 'u = "0.3 %"')
    result = run(add=scale, budget=False)
    assert {"source-spectrum", "test-response", "reference-response"} <= missing(result)
    assert "reference-calibration" not in missing(result)
    offered = {each.key: each.on for each in result.findings.left_out}
    assert offered["source-spectrum"] == ("source.spectrum",)
    assert missing(run()) == set()


def test_an_uncertainty_in_the_value_counts(run):
    assert "test-temperature" in missing(run(budget=False))
    assert "test-temperature" not in missing(run(('"45.0 degC"', '"45.0(4) degC"'), budget=False))


@pytest.fixture(scope="module")
def series(tmp_path_factory):
    folder = tmp_path_factory.mktemp("series")
    lines = [f"{t},{0.15 * (1 + 5e-4 * (t - 25))},1000" for t in range(20, 61, 5)]
    (folder / "t.csv").write_text("\n".join(["T (degC),Isc (A),G (W/m2)", *lines]))

    def with_row(name, *more):
        text = 'procedure = "temperature-series"\nlight = "steady"\n[test]\nreadings = "t.csv"\n'
        text += row(name, "test.readings.temperature", 'u = "0.2 K"', "varies_with = []", *more)
        (folder / "job.toml").write_text(text, encoding="utf-8")
        return mt.run_job(folder)

    return with_row


@pytest.mark.parametrize(
    ("name", "more", "counts"),
    [
        ("sensor to junction", (), True),
        ("cold junction compensation", (), False),
        ("Fühler zur Sperrschicht", (), False),
        ("Fühler zur Sperrschicht", ('covers = "sensor-to-junction"',), True),
        ("Fühler zur Sperrschicht", ('covers = "device temperature: sensor to junction"',), True),
        ("sensor to junction", ('covers = "temperature-delay"',), False),
    ],
)
def test_which_contribution_a_row_stands_for(series, name, more, counts):
    assert ("sensor-to-junction" not in missing(series(name, *more))) == counts


def test_a_row_that_cannot_be_assigned_is_told_how(series):
    notes = series("Fühler zur Sperrschicht").notes
    (advice,) = [each for each in notes if each.code == "row-not-assigned"]
    assert "sensor-to-junction" in advice


def test_a_row_that_was_pasted_twice_is_warned_of(run):
    pasted = row("lamp flicker", "test.isc", 'u = "0.1 %"')
    assert [each.code for each in run(add=pasted * 2).warnings] == ["repeated-row"]
    assert run(add=pasted + pasted.replace("test.isc", "reference.isc")).warnings == []


def test_a_slipped_decimal_point_in_an_integral_is_warned_of(tmp_path):
    text = example_files("published")["job.toml"].decode()
    (tmp_path / "job.toml").write_text(text.replace("3689.9", "36899"), encoding="utf-8")
    assert "implausible-mismatch" in [each.code for each in mt.run_job(tmp_path).warnings]
    with pytest.warns(mt.MetrologyWarning, match="M is 0.106"):
        mt.translate_isc("3.19 A", "0.105 A", "0.106 A", 0.106)
