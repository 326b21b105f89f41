"""Published values of spectra, mismatch factors and translated currents."""

from collections.abc import Iterator
from typing import Any

from metrotc.methods.translation import translate_isc
from metrotc.spectral.mismatch import Integrals, mismatch
from metrotc.spectral.reference import reference_spectrum
from metrotc.validation.figure import Figure, figure, figures

_ROUNDED = (3.6e-4, "what the five printed digits of the reference current, M and Isc allow")


def reference_spectra() -> Iterator[Figure]:
    for name, total in (("AM1.5G", "1000.37"), ("AM1.5D", "900.14"), ("AM0", "1347.93")):
        yield figure(
            "ASTM G173-03", f"{name} total", f"{total} W/m²", reference_spectrum(name).total()
        )


def osterwald_2015() -> Iterator[Figure]:
    source = "Osterwald et al. 2015, Table I"
    warm: dict[str, Any] = {"test_temperature": "39.4 degC", "reference_temperature": "41.2 degC"}
    four = mismatch(Integrals(3689.9, 3988.2), Integrals(2763.7, 2935.4))
    six = mismatch(Integrals(3689.9, 3988.2, 1.5848), Integrals(2763.7, 2935.4, 2.0186), **warm)
    hot = mismatch(
        Integrals(3689.9, 3988.2, None, 4003.2), Integrals(2763.7, 2935.4, None, 2969.0), **warm
    )
    for equation, factor, currents, published_m, published_isc in (
        ("eq. 3", four, ("3.1722 A", "0.10389 A"), "1.0176", "3.1994 A"),
        ("eq. 11", six, ("3.1894 A", "0.10531 A"), "1.0122", "3.1903 A"),
        ("eq. 9", hot, ("3.1894 A", "0.10531 A"), "1.0099", "3.1974 A"),
    ):
        yield figure(source, f"M by {equation}", published_m, factor)
        isc = translate_isc(*currents, "0.10662 A", factor)
        yield figure(source, f"Isc by {equation}", published_isc, isc, _ROUNDED)


def osterwald_1986() -> Iterator[Figure]:
    yield from figures(
        "Osterwald 1986, Table 2",
        {
            "Isc against the first reference": (
                "3.11 mA",
                translate_isc("3.706 mA", "1 A", "1 A", 1.1914),
            ),
            "Isc against the second reference": (
                "3.12 mA",
                translate_isc("3.215 mA", "1 A", "1 A", 1.0294),
            ),
        },
    )
