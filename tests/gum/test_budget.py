import math

import numpy as np
import pytest

import metrotc as mt


def test_rows_are_sorted_and_one_that_cancels_stays():
    gain = mt.Effect("gain", "1 %")
    top = mt.measured("2 A", gain, mt.Effect("small", "3 mA"))
    bottom = mt.measured("1 A", gain, mt.Effect("large", "2 mA", dof=5, type="A"))
    budget = mt.budget(top / bottom)
    assert [row.name for row in budget.rows] == ["large", "small", "gain"]
    assert [row.share for row in budget.rows] == pytest.approx([16 / 25, 9 / 25, 0])
    assert budget["large"].sensitivity.m_as("1/A") == pytest.approx(-2)
    assert budget["gain"].contribution.m == 0
    assert budget.dof == pytest.approx(5 * (25 / 16) ** 2)


@pytest.mark.parametrize(
    ("dof", "probability", "k"),
    [
        (1, 0.9545, 13.97),
        (4, 0.9545, 2.87),
        (10, 0.95, 2.23),
        (16.7, 0.99, 2.92),
        (math.inf, 0.99, 2.576),
    ],
)
def test_coverage_factors_of_gum_table_g2(dof, probability, k):
    assert mt.coverage_factor(dof, probability) == pytest.approx(k, abs=0.005)


@pytest.mark.parametrize(
    ("value", "expanded", "texts"),
    [
        (724.2, 26.4, ("724", "26")),
        (1.2345, 0.0996, ("1.23", "0.10")),
        (123456.0, 2649.0, ("123500", "2600")),
        (-0.00004, 0.012, ("0.000", "0.012")),
        (5.4e-4, 2.71e-5, ("0.000540", "0.000027")),
        (1.5, 0.0, ("1.50000", "0")),
    ],
)
def test_rounding(value, expanded, texts):
    assert mt.round_to_uncertainty(value, expanded) == texts


def test_printing():
    current = mt.measured("3.1894 A", mt.Effect("<b>R&D</b>", "0.6 mA"))
    assert f"{current:~P}" == "3.18940(60) A"
    assert "3.18940(60)" in repr(current)
    assert str(mt.measured("724.2(26.4)").m) == "724(26)"
    assert (
        str(mt.measured([1.0, 2.0], mt.Effect("e", 0.1, varies_with=[])).m) == "[1.00(10) 2.00(10)]"
    )
    budget = mt.budget(current)
    assert str(budget).startswith("(3.1894 ± 0.0012) A")
    assert "&lt;b&gt;R&amp;D&lt;/b&gt;" in budget._repr_html_()
    assert "3.18940(60)" in current._repr_html_()
    assert "no uncertainty was stated" in str(mt.budget("1 A"))


def test_variance_profiles_add_up_to_their_rows():
    grid = mt.quantity([400.0, 500.0, 600.0], "nm")
    white = mt.Effect("white", 0.1, varies_with=["wavelength"])
    smooth = mt.Effect("smooth", 0.3, varies_with=["wavelength"], correlation_length="100 nm")
    result = mt.measured(np.ones(3), white, smooth, axes={"wavelength": grid}) @ np.array(
        [1.0, 0.0, 2.0]
    )
    first, second = mt.variance_profiles(result)
    assert (first.name, second.name) == ("smooth", "white")
    assert second.variance.m == pytest.approx([0.01, 0, 0.04])
    assert first.variance.m.sum() == pytest.approx(0.09 * (5 + 4 * math.exp(-2)))


def test_a_sensitivity_survives_a_change_of_unit():
    current, temperature = mt.measured("2.0(1) A"), mt.measured("25.0(1) degC")
    assert mt.sensitivity(current**3, current.to("mA")).m_as("A**2") == pytest.approx(12)
    kelvin_squared = temperature.to("K") ** 2
    assert mt.sensitivity(kelvin_squared, temperature.to("K")).m_as("K") == pytest.approx(596.3)
    assert mt.sensitivity(current, temperature).m == 0
    with pytest.raises(mt.InputError, match="not computed from it"):
        mt.sensitivity(current**3, current**2)


def test_the_interval_and_the_statement():
    budget = mt.budget(mt.measured("25.0(1) degC"))
    assert budget.interval.m_as("degC") == pytest.approx([24.8, 25.2])
    assert budget.statement == "(25.00 ± 0.20) °C"


def test_a_warning_points_at_the_caller():
    with pytest.warns(mt.MetrologyWarning) as caught:
        mt.fit_line([0, 1], [0, 1])
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("size", "stated"),
    [(0.12345, "0.12345"), (2e-5, "0.00002"), (1 / 3, "0.33"), ([1 / 3, 0.334 / 1.001], "0.33")],
)
def test_a_typed_size_is_shown_whole_and_a_computed_one_to_two_digits(size, stated):
    x = mt.measured(np.ones(2), mt.Effect("a", size, varies_with=[]))
    assert mt.budget(x[0])["a"].stated == f"u = {stated}"
