import numpy as np
import pytest
from helpers import value
from outdoor.outdoor_helpers import SPECTRORADIOMETER, cut, quietly, relative, response

from metrotc.errors import InputError
from metrotc.gum.effects import Effect
from metrotc.gum.montecarlo.evaluation import monte_carlo
from metrotc.gum.units import with_unit
from metrotc.simulate import lamp
from metrotc.simulate.outdoors import sky
from metrotc.spectral.clear_sky import clear_sky
from metrotc.spectral.extending import EXTENSION_ROW
from metrotc.spectral.mismatch import mismatch
from metrotc.spectral.reference import reference_spectrum
from metrotc.spectral.responses import Responses
from metrotc.spectral.spectrum import Spectrum
from metrotc.spectral.sunlight import extend_sunlight


def error_and_u(name, truth, measured, light, airmass=None):
    """Of M against a flat detector, with the extended spectrum in place of the whole one."""
    extended, warnings = quietly(extend_sunlight, measured, light, airmass=airmass)
    assert not warnings
    factor = mismatch(response(name), "flat", extended, target=truth)
    return float(value(factor)) - 1, relative(factor)


@pytest.mark.parametrize(("low", "high"), [(300, 1700), (350, 1100), (400, 1000), (350, 900)])
@pytest.mark.parametrize(("name", "light"), [("AM1.5D", "direct"), ("AM1.5G", "global")])
def test_the_row_covers_the_error_on_truncated_g173(name, light, low, high):
    """G173 comes from SMARTS, so it is independent of the model that is fitted."""
    truth = reference_spectrum(name)
    for cell in ("filtered Si", "Si"):
        error, u = error_and_u(cell, truth, cut(truth, low, high), light, 1.5)
        print(f"{name} {low}-{high} nm, {cell}: error {100 * error:+.2f} %, u {100 * u:.2f} %")
        assert abs(error) < 2 * u


def test_the_direct_total_is_recovered_within_0_2_percent():
    truth = reference_spectrum("AM1.5D")
    extended = extend_sunlight(cut(truth, 350, 1100), "direct", airmass=1.5)
    assert value(extended.total()) == pytest.approx(900.14, rel=0.002)


@pytest.mark.parametrize("light", ["direct", "global"])
def test_the_row_covers_the_error_on_model_skies(light):
    rng, count = np.random.default_rng(1), 20
    airmass = rng.uniform(1.0, 4.0, count)
    skies = clear_sky(
        airmass,
        rng.uniform(0.02, 0.42, count),
        rng.uniform(0.3, 4.0, count),
        angstrom=rng.uniform(0.5, 1.8, count),
        ozone=rng.uniform(0.25, 0.45, count),
        pressure=rng.uniform(80e3, 102e3, count),
        plane=(rng.uniform(0, 50, count), rng.uniform(0, 50, count)),
    )
    found = []
    for truth, path in zip(skies.spectra(light, "sky"), airmass, strict=True):
        read = np.interp(SPECTRORADIOMETER.m, truth.wavelength.m, truth.irradiance.m)
        read *= rng.normal(1, 0.005, read.size)
        measured = Spectrum(SPECTRORADIOMETER, with_unit(read, "W/m^2/nm"))
        found.append(error_and_u("Si", truth, measured, light, path))
    errors, u = np.array(found).T
    print(f"{light}: rms error {100 * np.sqrt(np.mean(errors**2)):.2f} %, u {100 * u.mean():.2f} %")
    assert (np.abs(errors) < 2 * u).all()


def test_measured_points_stay_and_any_scale_cancels():
    measured = cut(reference_spectrum(), 350, 1100)
    scale = Effect("scale", "5 %", varies_with=[])
    scaled = Spectrum(measured.wavelength, 1e-4 * measured.irradiance, effects=[scale])
    plain, extended = extend_sunlight(measured), extend_sunlight(scaled)
    inside = np.isin(plain.wavelength.m, measured.wavelength.m)
    assert np.array_equal(value(plain.irradiance)[inside], measured.irradiance.m)
    factors = [mismatch(response("Si"), "flat", each) for each in (plain, extended)]
    assert value(factors[1]) == pytest.approx(value(factors[0]), rel=1e-6)
    assert relative(factors[1], "scale") < 1e-12


def test_an_error_of_shape_reaches_the_extension_as_a_new_fit_would():
    measured = sky(2.0, 0.15, light="direct", wavelength=SPECTRORADIOMETER)
    nm, values = measured.wavelength, measured.irradiance
    tilt = 0.002 * (nm.m - 350) / 750
    effect = Effect("tilt", with_unit(100 * tilt, "%"), varies_with=[])
    total = extend_sunlight(Spectrum(nm, values, effects=[effect]), "direct").total()
    refitted = extend_sunlight(Spectrum(nm, values * (1 + tilt)), "direct").total()
    assert relative(total, "tilt") == pytest.approx(value(refitted) / value(total) - 1, rel=0.03)


def test_the_row_grows_with_the_response_beyond_the_measured_range():
    extended = extend_sunlight(sky(wavelength=SPECTRORADIOMETER))
    rows = []
    for edge in (1000, 1150, 1300, 1800):
        nm = with_unit([380.0, 400.0, edge - 20, edge], "nm")
        cell = Responses(nm, qe=[0.0, 0.9, 0.9, 0.0])
        rows.append(relative(mismatch(cell, "flat", extended), EXTENSION_ROW))
    assert (np.diff(rows) > 0).all()
    assert rows[-1] > 1.5 * rows[0]


def test_monte_carlo_agrees_with_first_order():
    measured = sky(wavelength=SPECTRORADIOMETER)
    noise = Effect("shape", "1 %", varies_with=["wavelength"], correlation_length="100 nm")
    extended = extend_sunlight(Spectrum(measured.wavelength, measured.irradiance, effects=[noise]))
    factor = mismatch(response("Si"), "flat", extended)
    drawn = monte_carlo(factor, 5000, seed=1)
    assert drawn.u.m / value(factor) == pytest.approx(relative(factor), rel=0.04)


@pytest.mark.parametrize("name", ["xenon", "LED", "halogen"])
def test_a_lamp_is_not_taken_for_the_sun(name):
    assert "does not look like" in quietly(extend_sunlight, lamp(name, SPECTRORADIOMETER))[1]


def test_too_little_to_fit_is_refused():
    with pytest.raises(InputError, match="too little"):
        extend_sunlight(cut(reference_spectrum(), 500, 600))
    with pytest.raises(InputError, match="no irradiance"):
        extend_sunlight(
            Spectrum(SPECTRORADIOMETER, 0 * sky(wavelength=SPECTRORADIOMETER).irradiance)
        )
