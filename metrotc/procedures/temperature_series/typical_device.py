"""The device that stands in for a missing response, when the effect of a lamp is estimated."""

from typing import Literal, TypeAlias

import numpy as np

from metrotc.gum.units import with_unit
from metrotc.simulate import device
from metrotc.spectral.linear import LinearResponse

Technology: TypeAlias = Literal["Si", "GaAs", "CIGS", "filtered Si"]


def typical_response(technology: Technology) -> LinearResponse:
    """The virtual laboratory's device, made linear between 25 °C and 55 °C."""
    nm = with_unit(np.arange(280.0, 1400.1, 2.0), "nm")
    cool, warm = device(technology).qe(nm, with_unit([25.0, 55.0], "degC")).m
    slope = with_unit((warm - cool) / 30, "1/K")
    return LinearResponse(nm, cool, slope, name=f"a typical {technology} cell")
