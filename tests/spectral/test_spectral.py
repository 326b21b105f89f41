import numpy as np
import pytest
from scipy import constants
from scipy.interpolate import CubicHermiteSpline

import metrotc as mt
from metrotc.simulate import device, lamp

NM = mt.quantity(np.arange(290.0, 1301.0, 10.0), "nm")
CELSIUS = mt.quantity([15.0, 25.0, 40.0, 60.0], "degC")
XENON = lamp("xenon")
HOT = {"test_temperature": "50 degC", "reference_temperature": "35 degC"}


def curves(name, scale=1.0, **effects):
    return mt.Responses(NM, qe=scale * device(name).qe(NM, CELSIUS), temperature=CELSIUS, **effects)


def single(name):
    return mt.Responses(NM, qe=device(name).qe(NM))


def value(result, unit=""):
    return mt.estimate(result).m_as(unit)


def j(qe, spectrum):
    """∫ λ·Q·E dλ, written out without the package's weights."""
    spectrum = mt.reference_spectrum(spectrum) if isinstance(spectrum, str) else spectrum
    own = spectrum.wavelength.m
    grid = np.union1d(NM.m, own)
    grid = grid[(grid >= max(NM.m[0], own[0])) & (grid <= min(NM.m[-1], own[-1]))]
    return np.trapezoid(
        grid * np.interp(grid, NM.m, qe) * np.interp(grid, own, spectrum.irradiance.m), grid
    )


def test_the_built_in_table_is_pvlibs():
    from pvlib.spectrum import get_reference_spectra

    table = get_reference_spectra()
    for name, column in {
        "AM1.5G": "global",
        "am1.5 d": "direct",
        "AM0": "extraterrestrial",
    }.items():
        spectrum = mt.reference_spectrum(name)
        assert np.array_equal(spectrum.wavelength.m, table.index)
        assert spectrum.irradiance.m == pytest.approx(table[column].to_numpy(), rel=1e-14, abs=0)


def test_a_coarse_response_does_not_sample_the_spectrum():
    ideal = mt.Responses(mt.quantity([300, 1100], "nm"), qe=[1, 1])
    sun = mt.reference_spectrum()
    inside = (sun.wavelength.m >= 300) & (sun.wavelength.m <= 1100)
    nm, irradiance = sun.wavelength.m[inside], sun.irradiance.m[inside]
    photons = np.trapezoid(irradiance * nm * 1e-9 / (constants.h * constants.c), nm)
    assert value(mt.current_density(ideal), "A/m^2") == pytest.approx(constants.e * photons)


def test_qe_and_responsivity_convert():
    responses = mt.Responses(mt.quantity([500, 1239.84198], "nm"), qe=mt.quantity([80, 100], "%"))
    assert responses.responsivity.m_as("A/W")[0] == pytest.approx([0.8 * 500 / 1239.84198, 1])


def test_four_integrals():
    test, reference = device("Si").qe(NM).m, device("GaAs").qe(NM).m
    expected = j(test, XENON) / j(reference, XENON) * j(reference, "AM1.5G") / j(test, "AM1.5G")
    assert value(mt.mismatch(single("Si"), single("GaAs"), XENON)) == pytest.approx(
        expected, rel=1e-13
    )


def test_six_integrals_with_another_calibration_temperature():
    def ratio(name, now, then):
        slope, level = np.polyfit(CELSIUS.m - then, device(name).qe(NM, CELSIUS).m, 1)
        return (j(level, XENON) + j(slope, XENON) * (now - then)) / j(level, "AM1.5D")

    test, reference = (mt.fit_response(curves(name)) for name in ("Si", "GaAs"))
    found = mt.mismatch(test, reference, XENON, target="AM1.5D", calibrated_at="28 degC", **HOT)
    assert value(found) == pytest.approx(ratio("Si", 50, 25) / ratio("GaAs", 35, 28), rel=1e-12)


def test_interpolation_between_the_nearest_curves():
    qe = device("GaAs").qe(NM, CELSIUS).m
    found = mt.mismatch(curves("GaAs"), single("GaAs"), XENON, test_temperature="45 degC")
    assert value(found) == pytest.approx(j(0.75 * qe[2] + 0.25 * qe[3], XENON) / j(qe[1], XENON))


@pytest.mark.filterwarnings("ignore:.*two temperatures only")
def test_repeated_temperatures_are_averaged_before_interpolating():
    qe = device("Si").qe(NM).m
    repeats = mt.Responses(
        NM, qe=[1.2 * qe, 1.01 * qe, 0.99 * qe], temperature=["45 degC", "25.1 degC", "24.9 degC"]
    )
    assert value(
        mt.mismatch(repeats, single("Si"), XENON, test_temperature="35 degC")
    ) == pytest.approx(1.1)


@pytest.mark.parametrize("prepare", [lambda responses: responses, mt.fit_response])
def test_the_translated_current_is_the_true_one(prepare):
    cell, standard = device("Si"), device("GaAs")
    factor = mt.mismatch(prepare(curves("Si")), prepare(curves("GaAs")), XENON, **HOT)
    isc = mt.translate_isc(
        cell.isc(XENON, "50 degC"), standard.isc(XENON, "35 degC"), standard.isc(), factor
    )
    assert value(isc, "A") == pytest.approx(cell.isc().m, rel=2e-3)


def test_conventional_coefficients_lower_the_current_of_a_warm_cell():
    cell = single("Si")
    factor = mt.mismatch(
        cell, cell, XENON, test_alpha="0.05 %/K", reference_alpha="200 ppm/K", **HOT
    )
    assert value(factor) == pytest.approx((1 + 5e-4 * 25) / (1 + 2e-4 * 10))
    with pytest.raises(mt.InputError, match=r"test_alpha.*no unit"):
        mt.mismatch(cell, cell, XENON, test_alpha=0.05, **HOT)


def test_a_flat_reference_takes_the_whole_spectrum():
    direct, qe = mt.reference_spectrum("AM1.5D"), device("Si").qe(NM).m
    expected = j(qe, direct) / 900.14 * 1000.37 / j(qe, "AM1.5G")
    assert value(mt.mismatch(single("Si"), "flat", direct)) == pytest.approx(expected, rel=1e-5)
    with pytest.raises(mt.InputError, match="1400 to 4000 nm"):
        mt.mismatch(single("Si"), "flat", XENON)


@pytest.mark.parametrize("prepare", [lambda responses: responses, mt.fit_response])
def test_identities(prepare):
    test, reference = prepare(curves("Si")), prepare(curves("GaAs"))
    plain = value(mt.mismatch(test, reference, XENON, **HOT))
    brighter = mt.Spectrum(XENON.wavelength, 7 * XENON.irradiance)
    scaled = mt.mismatch(prepare(curves("Si", 0.3)), prepare(curves("GaAs", 90)), brighter, **HOT)
    assert value(scaled) == pytest.approx(plain, rel=1e-13)
    assert value(mt.mismatch(test, test, XENON)) == pytest.approx(1, rel=1e-14)
    assert value(mt.mismatch(test, reference, "AM1.5G")) == pytest.approx(1, rel=1e-14)
    at_target = mt.mismatch(
        test, reference, XENON, test_temperature="25 degC", reference_temperature="298.15 K"
    )
    assert value(at_target) == pytest.approx(value(mt.mismatch(test, reference, XENON)), rel=1e-14)


def test_a_change_of_unit_or_of_order_changes_nothing():
    def factor(responses, source):
        return mt.budget(
            mt.mismatch(
                mt.fit_response(responses), single("GaAs"), source, test_temperature="50 degC"
            )
        )

    def effects(length):
        return [
            mt.Effect(
                "shape", "1 %", varies_with=["wavelength", "reading"], correlation_length=length
            )
        ]

    usual = curves("Si", effects=effects("100 nm"))
    other = mt.Responses(
        NM.to("um")[::-1],
        responsivity=mt.estimate(usual.responsivity).to("mA/W")[:, ::-1],
        temperature=CELSIUS.to("K"),
        effects=effects("0.1 um"),
    )
    first = factor(usual, XENON)
    second = factor(other, mt.Spectrum(XENON.wavelength.to("m"), XENON.irradiance.to("uW/cm^2/nm")))
    assert (second.value.m, second.u.m) == pytest.approx((first.value.m, first.u.m), rel=1e-9)


def test_an_absolute_size_in_amperes_per_watt():
    noise = mt.Effect("noise", "1 mA/W", varies_with=["wavelength"])
    responses = mt.Responses(NM, qe=device("Si").qe(NM), effects=[noise])
    assert mt.standard_uncertainty(responses.responsivity).m_as("A/W") == pytest.approx(1e-3)


@pytest.mark.parametrize("size", [0.5, 30.0])
def test_an_error_of_the_wavelength_scale_moves_the_curve(size):
    shift = mt.Effect("scale", f"{size} nm", varies_with=[])
    qe = device("GaAs").qe(NM).m
    responses = mt.Responses(NM, qe=qe, wavelength_effects=[shift])
    moved, delta = mt.monte_carlo([responses.qe, mt.measured("0 nm", shift)], 100, seed=1)
    spline = CubicHermiteSpline(NM.m, qe, np.gradient(qe, NM.m))
    inner = slice(15, -15)
    assert moved.samples.m[:, 0, inner] == pytest.approx(
        spline(NM.m[inner] - delta.samples.m[:, None]), abs=1e-12
    )


def test_one_wavelength_error_on_lamp_and_cell_nearly_cancels():
    def u(on_cell):
        shift = [mt.Effect("scale", "1 nm", varies_with=[])]
        light = mt.Spectrum(XENON.wavelength, XENON.irradiance, wavelength_effects=shift)
        cell = mt.Responses(
            XENON.wavelength,
            qe=device("GaAs").qe(XENON.wavelength),
            wavelength_effects=shift * on_cell,
        )
        current = mt.current_density(cell, light)
        return mt.standard_uncertainty(current).m / value(current, "A/m^2")

    # What is left is the factor λ: 1 nm in the mean wavelength.
    power = device("GaAs").qe(XENON.wavelength).m * XENON.irradiance.m
    assert u(True) == pytest.approx(1 / np.average(XENON.wavelength.m, weights=power), rel=0.01)
    assert abs(u(False) - u(True)) > 5e-4


def test_alpha_is_the_slope_of_the_current_and_depends_on_the_spectrum():
    fitted, found = mt.fit_response(curves("Si")), {}
    for name in ("halogen", "LED"):
        slope, level = np.polyfit(
            CELSIUS.m - 25, [j(qe, lamp(name)) for qe in device("Si").qe(NM, CELSIUS).m], 1
        )
        found[name] = value(mt.alpha_under(fitted, lamp(name)), "1/K")
        assert found[name] == pytest.approx(slope / level)
    assert found["halogen"] > 10 * found["LED"]


def test_scans_on_unequal_grids_gain_no_information():
    grids = [mt.quantity(np.arange(start, 1001.0, 20.0), "nm") for start in (400.0, 405.0, 410.0)]
    noise = mt.Effect("noise", 0.01, varies_with=["wavelength", "reading"])
    responses = mt.Responses(
        grids, qe=[grid.m / 2000 for grid in grids], temperature=CELSIUS[:3], effects=[noise]
    )
    nm = responses.wavelength.m
    assert (nm[0], nm[-1]) == (410, 985)
    assert value(responses.qe) == pytest.approx(np.tile(nm / 2000, (3, 1)))
    assert mt.standard_uncertainty(responses.qe.mean(axis=1)).m == pytest.approx(
        0.01 / 30**0.5, rel=0.03
    )


def cut(spectrum, low, high, **effects):
    kept = (spectrum.wavelength.m >= low) & (spectrum.wavelength.m <= high)
    return mt.Spectrum(spectrum.wavelength[kept], spectrum.irradiance[kept], **effects)


def test_a_short_spectrum_is_refused_with_range_share_and_remedy():
    sun, qe = mt.reference_spectrum(), device("Si").qe(NM).m
    share = 100 * (1 - j(qe, cut(sun, 0, 1000)) / j(qe, sun))
    with pytest.raises(mt.InputError, match=rf"1000 to 1300 nm.*{share:.2g} %.*extend"):
        mt.mismatch(single("Si"), single("GaAs"), cut(sun, 0, 1000))
    assert value(mt.mismatch(single("Si"), single("GaAs"), cut(sun, 0, 1200))) == pytest.approx(
        1, abs=1e-3
    )


def test_an_extension_restores_a_known_shape_and_has_its_own_row():
    scale = mt.Effect("scale", "5 %", varies_with=[])
    sun = mt.reference_spectrum()
    short = cut(mt.Spectrum(sun.wavelength, 0.6 * sun.irradiance), 350, 1000, effects=[scale])
    budget = mt.budget(mt.mismatch(single("Si"), single("GaAs"), mt.extend_spectrum(short)))
    qe = device("Si").qe(NM).m
    assert budget.value.m == pytest.approx(1, rel=1e-12)
    assert budget["scale"].contribution.m < 1e-14
    lost = 1 - j(qe, cut(sun, 0, 1000)) / j(qe, sun)
    assert budget["spectrum extension"].contribution.m == pytest.approx(lost / 3**0.5, rel=0.02)


def test_objections():
    with pytest.raises(mt.InputError, match=r"only one response curve.*alpha"):
        mt.mismatch(single("Si"), single("GaAs"), XENON, test_temperature="40 degC")
    with pytest.raises(mt.InputError, match="too few temperatures"):
        mt.fit_response(single("Si"))
    with pytest.warns(mt.MetrologyWarning, match="extrapolated to 80"):
        mt.mismatch(curves("Si"), single("GaAs"), XENON, test_temperature="80 degC")
    with pytest.warns(mt.MetrologyWarning, match="is not in the budget"):
        mt.mismatch(single("Si"), single("GaAs"), XENON, test_temperature="25.0(5) degC")
    with pytest.warns(mt.MetrologyWarning, match="is cut off"):
        mt.mismatch(mt.Responses(NM[:70], qe=device("Si").qe(NM[:70])), single("GaAs"), XENON)
    with pytest.raises(mt.InputError, match="no current"):
        mt.mismatch(mt.Responses(NM / 1000, qe=device("Si").qe(NM)), single("GaAs"), XENON)
    with pytest.raises(mt.InputError, match="occurs twice"):
        mt.Spectrum(mt.quantity([400, 400, 500], "nm"), mt.quantity([1, 1, 1], "W/m^2/nm"))
    with pytest.raises(mt.InputError, match="wavelength: the value has no unit"):
        mt.Responses([400, 500], qe=[1, 1])
