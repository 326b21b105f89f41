"""Programs take a result of exact curves as a plain number."""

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
