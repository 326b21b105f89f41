"""The virtual laboratory against Emery et al. and Osterwald (1986). `-s` prints the figures."""

import numpy as np
from helpers import value
from outdoor.outdoor_helpers import (
    MONTHS,
    SITE,
    SPECTRORADIOMETER,
    quietly,
    response,
    true_alpha,
    true_isc,
)

from metrotc.gum.effects import Effect
from metrotc.methods.outdoor.airmass import fit_airmass
from metrotc.methods.outdoor.airmass_map import airmass_error_map
from metrotc.methods.outdoor.sun import Site
from metrotc.methods.outdoor.tabular import calibrate_tabular
from metrotc.simulate import VirtualLab, device
from metrotc.simulate.outdoors import outdoor_days


def test_the_modelled_error_is_small_for_si_only():
    largest = {n: airmass_error_map(response(n)).largest for n in ("Si", "GaAs", "filtered Si")}
    print("modelled, largest:", {name: f"{100 * error:.1f} %" for name, error in largest.items()})
    assert largest["Si"] < 0.02 < largest["GaAs"] < largest["filtered Si"]
    assert largest["filtered Si"] > 3 * largest["Si"]
    assert airmass_error_map(response("GaAs"), response("GaAs")).largest < 1e-12


def test_the_air_mass_method_is_good_to_two_percent_for_si_only():
    """More days average out the weather, but not a site's climate."""
    errors = {"Si": [], "GaAs": [], "filtered Si": []}
    for turbidity in ((0.02, 0.12), (0.32, 0.42)):
        for water in (("1 cm", "1.3 cm"), ("2.2 cm", "2.5 cm")):
            days = outdoor_days(SITE, MONTHS, seed=1, every="1 h", turbidity=turbidity, water=water)
            for name, found in errors.items():
                readings = days.isc(device(name)), days.irradiance, days.sun, days.temperature
                fit = fit_airmass(*readings, alpha=true_alpha(name))
                found.append(value(fit.isc_polynomial) / true_isc(name) - 1)
    for name, found in errors.items():
        print(
            f"{name}: clean dry, clean humid, hazy dry, hazy humid:",
            np.round(100 * np.array(found), 1),
        )
    worst = {name: np.abs(found).max() for name, found in errors.items()}
    assert worst["Si"] < 0.02
    assert worst["filtered Si"] > max(0.02, 3 * worst["Si"])


def test_the_tabular_method_removes_most_of_a_filtered_cells_scatter():
    site = Site("40 deg", "-105 deg", altitude="0 m", tracking=True)
    dates = [f"2024-09-{day:02d}" for day in range(1, 30, 4)]
    days = outdoor_days(site, dates, seed=1, light="direct", every="3 h", turbidity=(0.05, 0.2))
    rows, lab = np.flatnonzero(days.sun.airmass.m < 2.5), VirtualLab(seed=1)
    spectra = days.spectra(SPECTRORADIOMETER)
    result, warnings = quietly(
        calibrate_tabular,
        response("filtered Si"),
        [
            lab.spectrum(spectra[i], [Effect("noise", "1 %", varies_with=["wavelength"])])
            for i in rows
        ],
        days.isc(device("filtered Si"))[rows],
        lab.read(days.irradiance[rows], Effect("noise", "0.2 %", varies_with=["reading"])),
        days.temperature[rows],
        alpha=true_alpha("filtered Si"),
        light="direct",
        airmass=days.sun.airmass[rows],
    )
    before = value(result.uncorrected).mean() * 1000 / true_isc("filtered Si") - 1
    after = value(result.isc) / true_isc("filtered Si") - 1
    print(
        f"{rows.size} readings: error {100 * before:+.1f} % and scatter "
        f"{100 * result.scatter_before:.1f} % before; {100 * after:+.2f} % and "
        f"{100 * result.scatter_after:.2f} % after"
    )
    assert not warnings
    assert result.scatter_before > 0.015
    assert result.scatter_after < result.scatter_before / 5
    assert abs(after) < 0.004
