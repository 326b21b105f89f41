import numpy as np
import pytest
from helpers import value
from outdoor.outdoor_helpers import (
    GRID,
    SPECTRORADIOMETER,
    quietly,
    relative,
    response,
    true_alpha,
    true_isc,
)

from metrotc.errors import InputError, MetrologyWarning
from metrotc.gum.budget.budgets import budget
from metrotc.gum.effects import Effect
from metrotc.gum.inputs import measured
from metrotc.gum.units import with_unit
from metrotc.methods.outdoor.days import DAY_ROW, READING_ROW
from metrotc.methods.outdoor.tabular import calibrate_tabular, transfer_calibration
from metrotc.simulate import device
from metrotc.simulate.outdoors import sky
from metrotc.spectral.extending import EXTENSION_ROW
from metrotc.spectral.reference import reference_spectrum
from metrotc.spectral.responses import Responses

CELL = device("Si")
SKIES = [
    sky(m, haze, light="direct") for m, haze in [(1.1, 0.05), (1.6, 0.3), (2.5, 0.1), (3, 0.2)]
]
ISC = with_unit(np.array([CELL.isc(each).m for each in SKIES]), "A")
TOTAL = with_unit(np.array([each.total().m for each in SKIES]), "W/m^2")


def calibrate(isc=ISC, total=TOTAL, **options):
    return calibrate_tabular(
        response("Si"), SKIES, isc, total, light="direct", extend=None, **options
    )


def test_whole_spectra_give_the_truth():
    result = calibrate()
    assert value(result.isc) == pytest.approx(true_isc("Si"), rel=2e-4)
    assert value(result.calibration_number) == pytest.approx(true_isc("Si") / 1000, rel=2e-4)
    assert result.scatter_after < 1e-4 < 0.005 < result.scatter_before


def test_temperature_is_corrected_by_curves_and_less_well_by_alpha():
    warm = with_unit(np.array([30.0, 45.0, 55.0, 60.0]), "degC")
    isc = with_unit(np.array([CELL.isc(*pair).m for pair in zip(SKIES, warm, strict=True)]), "A")
    steps = with_unit(np.arange(15.0, 66.0, 10.0), "degC")
    curves = Responses(GRID, qe=CELL.qe(GRID, steps), temperature=steps)
    by_curves = calibrate_tabular(curves, SKIES, isc, TOTAL, warm, light="direct", extend=None)
    by_alpha = calibrate(isc, temperature=warm, alpha=true_alpha("Si"))
    assert value(by_curves.isc) == pytest.approx(true_isc("Si"), rel=2e-4)
    assert value(by_alpha.isc) == pytest.approx(true_isc("Si"), rel=5e-3)
    with pytest.raises(InputError, match=r"reading 1.*alpha"):
        calibrate(isc, temperature=warm)


@pytest.mark.parametrize("extend", ["spectrl2", "reference"])
def test_only_noise_averages_down(extend):
    short = sky(light="direct", wavelength=SPECTRORADIOMETER)
    rows = []
    for count in (2, 8):
        total = measured(
            with_unit(np.full(count, 900.0), "W/m^2"),
            Effect("calibration", "0.3 %", varies_with=[]),
            Effect("noise", "0.2 %", varies_with=["reading"]),
        )
        isc = calibrate_tabular(
            response("Si"), [short] * count, ["0.1 A"] * count, total, light="direct", extend=extend
        ).isc
        assert relative(isc, "calibration") == pytest.approx(0.003)
        assert relative(isc, "noise") == pytest.approx(0.002 / count**0.5)
        rows.append(relative(isc, EXTENSION_ROW))
    assert rows[0] == pytest.approx(rows[1])


def test_the_scatter_row_holds_what_the_effects_do_not_explain():
    isc = ISC * np.array([1.01, 0.99, 1.004, 0.996])
    corrected = value(calibrate(isc).corrected)
    standard_error = corrected.std(ddof=1) / 2 / corrected.mean()
    noisy = measured(isc, Effect("noise", "0.5 %", varies_with=["reading"]))
    assert relative(calibrate(isc).isc, READING_ROW) == pytest.approx(standard_error)
    assert relative(calibrate(noisy).isc) == pytest.approx(standard_error)
    assert relative(calibrate(noisy, scatter="full").isc, READING_ROW) == pytest.approx(
        standard_error
    )
    assert relative(calibrate(noisy, scatter="ignore").isc) == pytest.approx(0.0025, rel=1e-3)


def test_days_that_disagree_set_the_scatter():
    time = ["2024-05-01 10:00", "2024-05-01 14:00", "2024-05-02 10:00", "2024-05-02 14:00"]
    isc = calibrate(ISC * np.array([1.01, 1.01, 0.99, 0.99]), time=time).isc
    assert relative(isc, DAY_ROW) == pytest.approx(0.01, rel=0.01)


def test_one_reading_warns_and_counts_must_agree():
    one = (response("Si"), SKIES[0], ISC[0], TOTAL[0])
    assert "A single reading" in quietly(calibrate_tabular, *one, light="direct")[1]
    with pytest.raises(InputError, match="4 readings need as many"):
        calibrate(total=TOTAL[:3])


@pytest.mark.parametrize("target", ["AM1.5D", "AM0"])
def test_a_calibration_moves_to_another_spectrum(target):
    cell = device("filtered Si")
    old, new = (
        cell.isc(s).m / reference_spectrum(s).total_irradiance.m for s in ("AM1.5G", target)
    )
    moved = transfer_calibration(
        with_unit(old, "A m^2/W"), response("filtered Si"), "AM1.5G", target
    )
    assert moved.m == pytest.approx(new, rel=2e-4)
    assert abs(new / old - 1) > 0.01


def test_a_shaded_reading_is_named():
    isc = np.concatenate([ISC, ISC]) * np.where(np.arange(8) == 5, 0.8, 1.0)
    with pytest.warns(MetrologyWarning, match="Reading 6 is -2"):
        calibrate_tabular(
            response("Si"),
            2 * SKIES,
            isc,
            np.concatenate([TOTAL, TOTAL]),
            light="direct",
            extend=None,
        )


@pytest.mark.filterwarnings("error")
def test_the_targets_shape_extends_all_spectra_with_one_error():
    measured_part = [sky(1.5, 0.1, light="direct", wavelength=SPECTRORADIOMETER)] * 4
    rows = []
    for count in (2, 4):
        isc, total = with_unit(np.full(count, 0.14), "A"), with_unit(np.full(count, 900.0), "W/m^2")
        found = calibrate_tabular(
            response("Si"), measured_part[:count], isc, total, light="direct", extend="reference"
        )
        rows.append(budget(found.isc)[EXTENSION_ROW].contribution.m)
    assert rows[1] == pytest.approx(rows[0])
