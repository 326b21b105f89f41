"""The worked budgets of JCGM 100 annex H and of EA-4/02."""

from collections.abc import Iterator

import numpy as np

from metrotc.gum.budget.budgets import budget
from metrotc.gum.effects import Effect
from metrotc.gum.fitting.straight_lines import fit_line
from metrotc.gum.inputs import measured, type_a_jointly
from metrotc.gum.propagation import correlation
from metrotc.gum.propagation import standard_uncertainty as u
from metrotc.gum.units import with_unit
from metrotc.validation.figure import Figure, figure, figures


def end_gauge() -> Iterator[Figure]:
    standard = measured("50000623 nm", Effect("standard", "25 nm", dof=18))
    difference = measured(
        "215 nm",
        Effect("readings", "5.8 nm", dof=24),
        Effect("comparator, random", "3.9 nm", dof=5),
        Effect("comparator, systematic", "6.7 nm", dof=8),
    )
    expansion = measured("11.5 ppm/K", Effect("expansion", half_width="2 ppm/K"))
    mismatch = measured("0 ppm/K", Effect("difference of expansion", half_width="1 ppm/K", dof=50))
    bench = measured(
        "-0.1 delta_degC",
        Effect("mean temperature", "0.2 K"),
        Effect("cycling", half_width="0.5 K", distribution="arcsine"),
    )
    gradient = measured("0 delta_degC", Effect("gradient", half_width="0.05 K", dof=2))
    length = budget(
        standard + difference - standard * (mismatch * bench + expansion * gradient), 0.99
    )
    source = "JCGM 100, H.1"
    yield from figures(
        source,
        {
            "l": ("50.000838 mm", length.value),
            "u": ("32 nm", length.u),
            "k for 99 %": ("2.92", length.k),
        },
    )
    yield figure(source, "degrees of freedom", "16", np.floor(length.dof))
    yield figure(source, "U", "93 nm", length.U, (1.0, "the guide multiplies the rounded u"))


def resistance_and_reactance() -> Iterator[Figure]:
    voltage, current, phase = type_a_jointly(
        with_unit([5.007, 4.994, 5.005, 4.990, 4.999], "V"),
        with_unit([19.663, 19.639, 19.640, 19.685, 19.678], "mA"),
        with_unit([1.0456, 1.0438, 1.0468, 1.0428, 1.0433], "rad"),
    )
    z = voltage / current
    r, x = z * np.cos(phase), z * np.sin(phase)
    source = "JCGM 100, H.2"
    yield from figures(
        source,
        {
            "R": ("127.732 ohm", r),
            "X": ("219.847 ohm", x),
            "Z": ("254.260 ohm", z),
            "u(R)": ("0.071 ohm", u(r)),
            "u(Z)": ("0.236 ohm", u(z)),
            "r(R, X)": ("-0.588", correlation(r, x)),
            "r(R, Z)": ("-0.485", correlation(r, z)),
            "r(X, Z)": ("0.993", correlation(x, z)),
        },
    )
    yield figure(
        source, "u(X)", "0.295 ohm", u(x), (1e-3, "the readings give 0.29558, as they do in GTC")
    )


def thermometer() -> Iterator[Figure]:
    readings = [
        21.521,
        22.012,
        22.512,
        23.003,
        23.507,
        23.999,
        24.513,
        25.002,
        25.503,
        26.010,
        26.511,
    ]
    corrections = [-171, -169, -166, -159, -164, -165, -156, -157, -159, -161, -160]
    line = fit_line(with_unit(readings, "degC"), with_unit(corrections, "mK"))
    at_20, at_30 = line.at("20 degC"), line.at("30 degC")
    yield from figures(
        "JCGM 100, H.3",
        {
            "y₁": ("-0.1712 K", at_20),
            "u(y₁)": ("0.0029 K", u(at_20)),
            "y₂": ("0.00218", line.slope),
            "u(y₂)": ("0.00067", u(line.slope)),
            "r(y₁, y₂)": ("-0.930", correlation(at_20, line.slope)),
            "b(30 °C)": ("-0.1494 K", at_30),
            "u(b)": ("0.0041 K", u(at_30)),
            "degrees of freedom": ("9", budget(at_30).dof),
        },
    )


def weight_and_resistor() -> Iterator[Figure]:
    mass = measured(
        "10000.005 g",
        Effect("standard", U="45 mg", k=2),
        Effect("drift", half_width="15 mg"),
        Effect("eccentricity", half_width="10 mg"),
        Effect("buoyancy", half_width="10 mg"),
    ) + measured("0.020 g", Effect("readings", 25 / 3**0.5 * with_unit(1.0, "mg")))
    yield from figures(
        "EA-4/02, S2", {"m": ("10000.025 g", mass), "U": ("0.059 g", budget(mass).U)}
    )
    standard = measured(
        "10000.053 ohm",
        Effect("standard", U="5 mohm", k=2),
        Effect("its temperature", half_width="2.75 mohm"),
    )
    drift = measured("20 mohm", Effect("drift", half_width="10 mohm"))
    ratio = measured(1.0000105, Effect("readings", 0.07e-6))
    parasitic = measured(
        1.0, Effect("parasitic voltages", half_width=1e-6, distribution="triangular")
    )
    warming = measured("0 ohm", Effect("temperature", half_width="5.5 mohm"))
    resistance = (standard + drift) * parasitic * ratio - warming
    yield from figures(
        "EA-4/02, S3",
        {"R": ("10000.178 ohm", resistance), "U": ("0.017 ohm", budget(resistance).U)},
    )
