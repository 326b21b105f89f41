import numpy as np
import pytest

import metrotc as mt
from metrotc.validation.figure import figure
from metrotc.validation.record import EXAMPLES, table


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.__name__)
def test_published_figures(example):
    figures = list(example())
    assert figures
    assert [each for each in figures if not each.holds] == []


def test_a_figure_fails_beyond_its_last_digit():
    assert figure("source", "I", "3.11 mA", "0.003114 A").holds
    wrong = figure("source", "I", "3.11 mA", "0.003116 A")
    assert not wrong.holds
    assert "| 3.11 | 3.116 | rounding | NO |" in table([wrong])


def test_nist_norris(shared):
    y, x = np.loadtxt(shared / "data/Norris.dat", skiprows=60).T
    line = mt.fit_line(x, y)
    a, b = mt.budget(line.intercept), mt.budget(line.slope)
    certified = (-0.262323073774029, 0.232818234301152, 1.00211681802045, 0.429796848199937e-3)
    assert (a.value.m, a.u.m, b.value.m, b.u.m) == pytest.approx(certified, rel=1e-11)
