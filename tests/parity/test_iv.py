"""An `iv` job and `translate_iv` give the same numbers, budget rows, warnings and checks."""

import pytest
from helpers import value
from iv.diode import curve, curve_csv, module, truth

import metrotc as mt
from metrotc.errors import collect_notices

GIVEN = {
    "irradiance": "800(4) W/m^2",
    "temperature": "50.0(5) degC",
    "alpha": "0.048(2) %/K",
    "beta": "-0.33(1) %/K",
}
LEVELS, STEPS = (600, 800, 1000), (25, 45, 65)


def by_job(folder, procedure, rs_at, keys):
    (folder / "curve.csv").write_text(curve_csv(800, 50))
    for name, places in (("g", [(g, rs_at) for g in LEVELS]), ("t", [(1000, t) for t in STEPS])):
        for number, place in enumerate(places):
            (folder / f"{name}{number}.csv").write_text(curve_csv(*place))
    lines = "".join(f"{key} = {given!r}\n" for key, given in keys.items())
    (folder / "job.toml").write_text(
        f'procedure = "iv"\niec_procedure = {procedure}\n[test]\ncurve = "curve.csv"\n{lines}'
        f'rs_curves = {{ files = "g*.csv", temperatures = {[f"{rs_at} degC"] * len(LEVELS)} }}\n'
        f'kappa_curves = {{ files = "t*.csv", temperatures = {[f"{t} degC" for t in STEPS]} }}\n'
    )
    return mt.run_job(folder)


def by_python(procedure, rs_at, keys):
    with collect_notices() as notices:
        translated = mt.translate_iv(
            *curve(800, 50),
            procedure=procedure,
            rs_curves=[curve(g, rs_at) for g in LEVELS],
            rs_temperature=f"{rs_at} degC",
            kappa_curves=[curve(1000, t) for t in STEPS],
            kappa_temperature=mt.quantity(STEPS, "degC"),
            **keys,
        )
    return translated, notices


@pytest.mark.parametrize(
    ("procedure", "rs_at", "more", "codes"),
    [
        (1, 25, {"irradiance": "690 W/m^2"}, {"far-from-target"}),
        (2, 50, {}, set()),
        (4, 25, {"cells_in_series": 120}, {"not-silicon"}),
    ],
)
def test_a_job_and_python_agree(tmp_path, procedure, rs_at, more, codes):
    job = by_job(tmp_path, procedure, rs_at, GIVEN | more)
    translated, notices = by_python(procedure, rs_at, GIVEN | more)
    for key in ("isc", "pmax", "ff"):
        ours, theirs = (
            mt.budget(q[key]) for q in (job.quantities, translated.parameters.quantities)
        )
        assert ours.value.m == pytest.approx(theirs.value.m, rel=1e-6)
        assert ours.u.m == pytest.approx(theirs.u.m, rel=1e-3)
    assert value(job.quantities["rs"]) == pytest.approx(value(translated.rs), rel=1e-5)
    assert job.checks == {check.name: check.met for check in translated.checks}
    assert job.checks["Irradiance within 30 % of the target"] is (procedure != 1)
    assert {each.code for each in notices.warnings} == codes
    assert set(notices.warnings) == {w for w in job.warnings if not w.startswith("Not met")}


def test_rs_from_warm_curves_is_referred_to_25_degrees_by_the_separate_functions_too():
    lit, warmed = [curve(g, 50) for g in LEVELS], [curve(1000, t) for t in STEPS]
    with pytest.warns(mt.MetrologyWarning, match="needs Rs at 25 °C"):
        warm = mt.series_resistance(lit, procedure=2, temperature="50 degC")
    steps = mt.quantity(STEPS, "degC")
    kappa = mt.curve_correction(warmed, steps, warm, procedure=2, rs_temperature="50 degC")
    rs = mt.series_resistance(lit, procedure=2, temperature="50 degC", kappa=kappa)
    together = by_python(2, 50, GIVEN | {"b1": 0.04})[0]
    assert value(rs) == pytest.approx(value(together.rs), rel=1e-6)
    assert value(rs) == pytest.approx(value(warm) - 25 * value(kappa))
    assert value(together.parameters.pmax) == pytest.approx(truth(module())["pmax"], rel=3e-3)


def test_both_refuse_a_positive_beta(tmp_path):
    wrong = GIVEN | {"beta": "0.33 %/K"}
    with pytest.raises(mt.InputError, match="Voc falls with temperature"):
        by_job(tmp_path, 1, 25, wrong)
    with pytest.raises(mt.InputError, match="Voc falls with temperature"):
        by_python(1, 25, wrong)
