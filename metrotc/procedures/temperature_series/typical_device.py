"""How far α under a lamp may lie from α under the target, where the data cannot correct it."""

from typing import Literal, TypeAlias

import numpy as np

from metrotc.errors import collect_notices, note
from metrotc.gum.effects import Effect
from metrotc.gum.rounding import significant
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import with_unit
from metrotc.methods.series.coefficients import correct_alpha
from metrotc.procedures.shared.light import Conditions
from metrotc.simulate import device
from metrotc.spectral.coverage import extend_spectrum
from metrotc.spectral.linear import LinearResponse
from metrotc.spectral.spectrum import Spectrum

Technology: TypeAlias = Literal["Si", "GaAs", "CIGS", "filtered Si"]

MISMATCH_ROW = "change of mismatch with temperature"


def typical_response(technology: Technology) -> LinearResponse:
    """The virtual laboratory's device, made linear between 25 °C and 55 °C."""
    nm = with_unit(np.arange(280.0, 1400.1, 2.0), "nm")
    cool, warm = device(technology).qe(nm, with_unit([25.0, 55.0], "degC")).m
    slope = with_unit((warm - cool) / 30, "1/K")
    return LinearResponse(nm, cool, slope, name=f"a typical {technology} cell")


def mismatch_effect(response: LinearResponse, lamp: Spectrum, target: Conditions) -> Effect:
    """The correction that is not applied, as a standard uncertainty (JCGM 100 F.2.4.5)."""
    # An estimate must not stop a job whose spectrum ends before a typical device does.
    with collect_notices():
        whole = extend_spectrum(lamp)
        shift = correct_alpha("0 1/K", response, whole, target.spectrum, target.temperature)
    size = 100 * float(nominal(shift.m))
    note(
        f"α is not corrected to {target.spectrum.name}. For {response.name} under {lamp.name} the "
        f"correction would be {significant(size)} %/K, which is the budget row {MISMATCH_ROW!r}."
    )
    return Effect(MISMATCH_ROW, with_unit(abs(size), "%/K"))
