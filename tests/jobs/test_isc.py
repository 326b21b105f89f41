import numpy as np
import pytest

import metrotc as mt
from metrotc.simulate import device


def row(name, on, **keys):
    lines = [f"{key} = {value}" for key, value in keys.items()]
    return "\n".join(["[[uncertainty]]", f'name = "{name}"', f"on = {on!r}", *lines, ""])


def relative_u(result, key="isc"):
    budget = result.budgets[key]
    return budget.u.m / budget.value.m


@pytest.mark.parametrize("method", ["derivative", "interpolate"])
def test_the_example_holds_its_truth(run, folder, method):
    budget = run(('method = "derivative"', f'method = "{method}"')).budgets["isc"]
    truth = device("Si").isc().m
    assert abs(budget.value.m_as("A") - truth) < budget.U.m_as("A") < 0.01 * truth
    assert f"{1000 * truth:.2f} mA" in (folder / "job.toml").read_text(encoding="utf-8")


def test_every_row_stands_in_every_budget(run):
    result = run()
    names = [{row.name for row in budget.rows} for budget in result.budgets.values()]
    assert all("reference calibration" in each for each in names)
    assert not result.budgets["mismatch"]["reference calibration"].enters
    assert result.budgets["isc"]["current meter gain"].enters
    assert result.budgets["isc"]["current meter gain"].contribution.m == 0
    assert result.warnings == []


def test_a_job_without_uncertainty_says_so(run):
    result = run(budget=False)
    assert result.budgets["isc"].u.m == 0
    assert any("No uncertainty was stated" in warning for warning in result.warnings)
    assert not run(('include = ["laboratory.toml"]', "")).uncertainty_stated


def test_an_uncertainty_in_a_value_is_a_row_named_after_its_key(run):
    result = run(('"45.0 degC"', '"45.0(5) degC"'), budget=False)
    assert result.budgets["isc"]["test.temperature"].u.m_as("K") == pytest.approx(0.5)
    assert result.uncertainty_stated


def test_units_change_nothing(run):
    usual = run().budgets["isc"]
    other = run(('"45.0 degC"', '"318,15 K"'), ('"30.0 degC"', '"86 °F"')).budgets["isc"]
    assert (other.value.m, other.u.m) == pytest.approx((usual.value.m, usual.u.m), rel=1e-10)


def test_conventional_coefficients(run):
    result = run(
        ('"derivative"', '"coefficients"'),
        ('"45.0 degC"', '"45.0 degC"\nalpha = "0.05 %/K"'),
        ('"30.0 degC"', '"30.0 degC"\nalpha = "0.08 %/K"'),
    )
    ratio = result["mismatch"] / result["mismatch_isothermal"]
    assert mt.estimate(ratio).m == pytest.approx(1.01 / 1.004)
    assert len(result.tables[0].rows) == 3


def test_the_target_irradiance_scales_the_current(run):
    ratio = run(add='[target]\nirradiance = "80 mW/cm2"')["isc"] / run()["isc"]
    assert mt.estimate(ratio).m == pytest.approx(0.8)
    with pytest.raises(mt.InputError, match="calibrated_irradiance"):
        run(add='[target]\nspectrum = "AM0"\nirradiance = "1366.1 W/m^2"')


def test_am0_names_its_table(run):
    conditions = dict(run(add='[target]\nspectrum = "AM0"').findings.conditions)
    assert "ASTM G173-03 extraterrestrial" in conditions["Target spectrum"]


@pytest.mark.parametrize(
    ("target", "is_warned"),
    [
        ('spectrum = "AM0"', True),
        ('spectrum = "ASTM E490"', True),
        ('spectrum = "AM0"\nirradiance = "1000 W/m^2"', False),
        ('spectrum = "AM1.5D"', False),
    ],
)
def test_a_target_in_space_at_the_default_irradiance_is_warned_of(run, target, is_warned):
    said = [w for w in run(add=f"[target]\n{target}").warnings if "1366.1 W/m²" in w]
    assert [w.code for w in said] == ["target-irradiance-assumed"] * is_warned


def test_rows_are_shared_between_jobs_by_id_alone(run):
    def correlation(**keys):
        text = row("standard", "reference.calibrated_isc", u='"1 %"', **keys)
        first, second = (
            run(('"45.0 degC"', t), add=text, budget=False) for t in ('"45 degC"', '"46 degC"')
        )
        return mt.correlation(first["isc"], second["isc"])

    assert correlation() == 0
    assert correlation(id='"standard 7"') == pytest.approx(1)


def test_the_same_job_is_the_same_measurement(run):
    renamed = run(("Simulated Si cell", "The same cell"))
    assert mt.standard_uncertainty(run()["isc"] - renamed["isc"]).m < 1e-15


def test_an_earlier_result_keeps_its_correlations(run, folder):
    meter = row("meter", "test.isc", u='"1 %"', id='"meter"')
    mt.save(run(add=meter, budget=False).quantities, folder / "first.json")
    calibrated = (
        (folder / "job.toml")
        .read_text(encoding="utf-8")
        .split("calibrated_isc = ")[1]
        .split("\n")[0]
    )
    assert relative_u(
        run((calibrated, '{ result = "first.json" }'), add=meter, budget=False)
    ) == pytest.approx(0.02)


def test_a_jobs_own_row_replaces_the_included_one(run):
    result = run(add=row("reference calibration", "reference.calibrated_isc", u='"2 %"'))
    assert result.budgets["isc"]["reference calibration"].u.m_as("%") == 2
    assert any("replaced" in note for note in result.notes)


def test_paths_are_relative_to_the_file_that_names_them(run, folder):
    (folder / "lab").mkdir()
    (folder / "xenon.csv").replace(folder / "lab" / "lamp.csv")
    (folder / "lab" / "source.toml").write_text(
        'include = ["../laboratory.toml"]\n[source]\nspectrum = "lamp.csv"', encoding="utf-16"
    )
    result = run(
        ('"laboratory.toml"', "'laboratory.toml', 'lab\\source.toml'"),
        ('spectrum = "xenon.csv"', ""),
    )
    assert folder / "lab" / "lamp.csv" in result.files
    assert result.budgets["isc"]["reference calibration"].u.m_as("%") == 0.25


class TestTabulatedSizes:
    """Each way of stating 1 % of white noise on the lamp gives the same budget."""

    @pytest.fixture
    def lamp(self, folder):
        return np.loadtxt(folder / "xenon.csv", delimiter=",", skiprows=2, encoding="utf-8")

    def u(self, run, size):
        text = row("noise", "source.spectrum", u=size, varies_with='["wavelength"]')
        result = run(add=text, budget=False)
        assert not any("column" in warning for warning in result.warnings)
        return relative_u(result)

    @pytest.mark.parametrize(
        ("heading", "factor"), [("u (W/m2/nm)", 0.01), ("u (mW/m2/nm)", 10), ("u (%)", None)]
    )
    @pytest.mark.parametrize("column", ["{heading}", "uncertainty"])
    def test_a_column(self, run, folder, lamp, heading, factor, column):
        expected = self.u(run, '"1 %"')
        sizes = np.ones(len(lamp)) if factor is None else factor * lamp[:, 1]
        header = f"Wavelength (nm),Irradiance (W/m2/nm),{heading}"
        np.savetxt(
            folder / "xenon.csv",
            np.column_stack([lamp, sizes]),
            delimiter=",",
            header=header,
            comments="",
        )
        assert self.u(run, f'{{ column = "{column.format(heading=heading)}" }}') == pytest.approx(
            expected
        )
        assert any(heading in warning for warning in run().warnings)

    def test_a_file(self, run, folder):
        (folder / "u.csv").write_text("Wavelength (nm),u (%)\n250,1\n800,1\n1500,1\n")
        assert self.u(run, '{ file = "u.csv" }') == pytest.approx(self.u(run, '"1 %"'))

    def test_a_covariance(self, run, folder, lamp):
        matrix = np.diag((0.01 * lamp[:, 1]) ** 2)
        np.savetxt(folder / "cov.csv", matrix, delimiter=",", fmt="%.9g")
        assert self.u(run, '{ covariance = "cov.csv" }') == pytest.approx(self.u(run, '"1 %"'))
        matrix[500, 501] = matrix[501, 500] = 1
        np.savetxt(folder / "cov.csv", matrix, delimiter=",", fmt="%.9g")
        with pytest.raises(mt.InputError, match=r"noise.*indefinite"):
            self.u(run, '{ covariance = "cov.csv" }')


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (('"45.0 degC"', '"45.0 mA"'), ["edited.toml: test.temperature", "mA", "°C or K"]),
        (('"45.0 degC"', "45.0"), ["test.temperature", "has no unit"]),
        (('"45.0 degC"', '"-300 degC"'), ["test.temperature", "absolute zero"]),
        (('"45.0 degC"', '"45.0 K"'), ["too far from -228.15 °C", "unit"]),
        (('"45.0 degC"', '"45.0 degC"\nalpha = "0.05 1/K"'), ["test.alpha", "over 1 %/K"]),
        (('"45.0 degC"', "true"), ["test.temperature"]),
        (('"45.0 degC"', "45.0 degC"), ["line 11", "between quotes"]),
        (('"45.0 degC"', "“45.0 degC”"), ["curly quotes"]),
        (
            ("calibrated_isc", "calibrated_ics"),
            ["reference", "'calibrated_ics'", "Did you mean 'calibrated_isc'"],
        ),
        (('temperature = "30.0 degC"', ""), ["reference.temperature", "missing"]),
        (('"derivative"', '"derivatve"'), ["method", "Did you mean 'derivative'"]),
        (('"derivative"', '"coefficients"'), ["test.alpha", "missing"]),
        (('"45.0 degC"', '"45.0 degC"\nalpha = 0.05'), ["test.alpha", "has no unit"]),
        (('procedure = "isc"', 'procedure = "ics"'), ["procedure", "isc"]),
        (('"xenon.csv"', '"nowhere.csv"'), ["source.spectrum", "nowhere.csv"]),
        (('"xenon.csv"', '"C:\\Users\\xenon.csv"'), ["Windows path"]),
        (('"xenon.csv"', '"data\\new.csv"'), ["source.spectrum", "single quotes"]),
        (
            ('"xenon.csv"', '{ file = "xenon.csv", colum = 2 }'),
            ["source.spectrum", "Did you mean 'column'"],
        ),
        (('spectrum = "xenon.csv"', ""), ["source.spectrum", "missing"]),
        (('"laboratory.toml"', '"edited.toml"'), ["include each other"]),
        (
            ('"test_qe.csv"', '{ file = "test_qe.csv", column = 3 }'),
            ["only one response curve", "alpha"],
        ),
    ],
)
def test_bad_input_names_place_cause_and_remedy(run, edit, words):
    with pytest.raises(mt.InputError) as error:
        run(edit)
    assert [word for word in words if word not in str(error.value)] == [], error.value


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (row("r", "test.ics", u='"1 %"'), ["'r'", "'test.ics'", "Did you mean 'test.isc'"]),
        (row("r", "test.isc", u='"-1 %"'), ["'r'", "negative"]),
        (row("r", "test.isc", u="0.01"), ["'r'", "test.isc", "has no unit"]),
        (row("r", "test.isc", U='"1 %"'), ["'r'", "`k`"]),
        (row("r", "test.isc", halfwidth='"1 %"'), ["'r'", "Did you mean 'half_width'"]),
        (row("r", "test.temperature", u='"1 %"'), ["'r'", "about"]),
        (row("r", "source.spectrum", u='"1 %"'), ["'r'", "varies_with"]),
        (row("r", "test.isc", u='{ column = "u" }'), ["'r'", "not a table"]),
        (row("r", "test.isc", u='"1 %"', id='"a"') * 2, ["count one error twice"]),
        (row("r", [], u='"1 %"'), ["names no input"]),
    ],
)
def test_a_bad_row(run, text, words):
    with pytest.raises(mt.InputError) as error:
        run(add=text)
    assert [word for word in [*words, "edited.toml"] if word not in str(error.value)] == [], (
        error.value
    )


def test_a_fault_in_an_included_file_names_that_file(run, folder):
    (folder / "laboratory.toml").write_text('[target]\ntemperature = "25 V"')
    with pytest.raises(mt.InputError, match=r"laboratory\.toml: target\.temperature"):
        run()


def test_a_response_must_say_what_it_holds(run, folder):
    table = np.loadtxt(folder / "reference_qe.csv", delimiter=",", skiprows=2, encoding="utf-8")
    np.savetxt(folder / "bare.txt", table[:, [0, 2]], fmt="%.6f")
    warm = ('"30.0 degC"', '"25 degC"')
    with pytest.raises(mt.InputError, match=r"bare\.txt.*kind"):
        run(('"reference_qe.csv"', '"bare.txt"'), warm, budget=False)
    told = run(('"reference_qe.csv"', '{ file = "bare.txt", kind = "qe" }'), warm, budget=False)
    assert told["mismatch_isothermal"].m == pytest.approx(
        run(budget=False)["mismatch_isothermal"].m, rel=1e-3
    )


def test_a_short_spectrum_needs_extend(run, folder):
    lines = (folder / "xenon.csv").read_text(encoding="utf-8").splitlines()
    whole = run().budgets["isc"]
    (folder / "xenon.csv").write_text("\n".join(lines[: 2 + 1101 - 280]), encoding="utf-8")
    with pytest.raises(mt.InputError, match=r"1100 to 1250 nm.*extend"):
        run()
    extended = run(('"xenon.csv"', '"xenon.csv"\nextend = "reference"')).budgets["isc"]
    assert abs(extended.value.m - whole.value.m) < 2 * extended["spectrum extension"].contribution.m


def test_monte_carlo_follows_each_effect_through_curves_and_scalars(run):
    result = run(monte_carlo=4000, seed=1)
    assert result.monte_carlo["isc"].u.m == pytest.approx(result.budgets["isc"].u.m, rel=0.05)
    drift = result.budgets["mismatch"]["test QE, monitor drift"]
    _, spreads = result.simulation.by_effect[drift.id]
    assert spreads["mismatch"].m == pytest.approx(drift.contribution.m, rel=0.06)
    first_order = mt.budget(result["dqdt_test"][80])["test QE, monitor drift"].contribution.m
    assert spreads["dqdt_test"].m[80] == pytest.approx(first_order, rel=0.06)


def test_a_files_own_uncertainty_is_used_only_by_a_row_that_names_it_rightly(run, folder):
    lamp = np.loadtxt(folder / "xenon.csv", delimiter=",", skiprows=2, encoding="utf-8")
    header = "Wavelength (nm),Irradiance (W/m2/nm),U k=2 (%),Repeat (%)"
    table = np.column_stack([lamp, np.full(len(lamp), 2.0), np.full(len(lamp), 0.1)])
    np.savetxt(folder / "xenon.csv", table, delimiter=",", header=header, comments="")

    def with_row(**size):
        return run(add=row("lamp", "source.spectrum", varies_with='["wavelength"]', **size))

    (warning,) = with_row(u="{ column = 4 }").warnings
    assert 'U = { column = "uncertainty" }' in warning
    with pytest.raises(mt.InputError, match="expanded"):
        with_row(u='{ column = "uncertainty" }')
    result = with_row(U="{ column = 3 }", k=2)
    assert result.warnings == []
    expected = with_row(u='"1 %"').budgets["isc"]["lamp"].contribution.m
    assert result.budgets["isc"]["lamp"].contribution.m == pytest.approx(expected)
