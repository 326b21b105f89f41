"""What results carry when the curves are exact."""

import numpy as np
import pytest

import metrotc as mt


def test_exact_curves_give_an_exact_value_and_a_warning_of_the_grid():
    nm, celsius = np.arange(300.0, 1001, 20), np.array([15.0, 35.0, 55.0])
    qe = 0.9 / (1 + np.exp((nm - 870 - 0.3 * celsius[:, None]) / 6))
    scans = mt.Responses(mt.quantity(nm, "nm"), qe=qe, temperature=mt.quantity(celsius, "degC"))
    with pytest.warns(mt.MetrologyWarning, match="wavelength grid"):
        alpha = mt.alpha_under(mt.fit_response(scans, scatter="ignore"))
    assert 0 < float(alpha.m_as("1/K")) < 1e-3


def test_a_target_temperature_in_text_is_one_effect():
    nm, celsius = np.arange(300.0, 1201, 5), np.array([15.0, 35.0, 55.0])
    qe = 0.9 / (1 + np.exp((nm - 1000 - 0.4 * celsius[:, None]) / 30))
    scans = mt.Responses(mt.quantity(nm, "nm"), qe=qe, temperature=mt.quantity(celsius, "degC"))
    response = mt.fit_response(scans, scatter="ignore")

    def results(base):
        warm = {"test_temperature": "40 degC", "test_alpha": "0.05 %/K"}
        return (
            mt.dsr(scans, target_temperature=base, scatter="ignore").alpha,
            mt.correct_alpha("0.05 %/K", response, "AM0", target_temperature=base),
            mt.mismatch(response, response, "AM0", target_temperature=base, **warm),
        )

    text = "25.0(5) degC"
    for typed, given in zip(results(text), results(mt.measured(text)), strict=True):
        assert len(mt.budget(typed).rows) == len(mt.budget(given).rows)
        assert mt.standard_uncertainty(typed).m == pytest.approx(mt.standard_uncertainty(given).m)
