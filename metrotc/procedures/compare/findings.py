"""What a `compare` job shows."""

from dataclasses import replace

import numpy as np

from metrotc.gum.units import Quantity
from metrotc.methods.comparison import Comparison
from metrotc.methods.dsr import DsrResult
from metrotc.procedures.dsr.findings import alpha_holds_under
from metrotc.procedures.shared.source_and_target import Conditions
from metrotc.results.charts.chart import Chart, Panel, Series, u_in, values_in
from metrotc.results.charts.spectral import WAVELENGTH, spectra_chart
from metrotc.results.conditions import HoldsUnder, corrected, measured
from metrotc.results.contributions import LeftOut
from metrotc.results.findings import Cell, CurveOutput, Findings, Number, Output, Table
from metrotc.spectral.integrals import trapezoid_widths
from metrotc.spectral.spectrum import Spectrum

_BAND = 100.0  # nm
_SMALLEST_SHOWN = 0.01  # of all shifts together


def compare_findings(
    found: Comparison,
    by_dsr: DsrResult,
    target: Conditions,
    lamp: Spectrum,
    spectral: Findings,
    series: Findings,
) -> Findings:
    def charts() -> list[Chart]:
        own = [
            comparison_chart(found),
            spectra_chart([target.spectrum, lamp], {"test device": by_dsr.response}),
        ]
        others = [*spectral.charts(), *series.charts()]
        return own + [chart for chart in others if chart.key != "spectra"]

    lines = {f"DSR {name}": line for name, line in spectral.lines.items()}
    lines |= {f"simulator {name}": line for name, line in series.lines.items()}
    sides = {"DSR": spectral, "Simulator": series}
    effect = CurveOutput(
        "lamp_effect",
        "Part of the lamp's shift of α",
        "Wavelength",
        found.wavelength,
        found.lamp_effect,
        "nm",
        "ppm/K",
        HoldsUnder.of("lamp_effect", spectrum=corrected(target.spectrum), source=corrected(lamp)),
    )
    return Findings(
        title="Temperature coefficient of Isc: DSR against a simulator",
        method=(
            "α is measured spectrally and under a lamp. ∂Q/∂T from the first predicts the second, "
            "and corrects it to the target spectrum. Effects that both share cancel."
        ),
        equations=[
            "α_{corrected} = α_{simulator} + α(E_0) − α(E_m)",
            "α(E) = J[∂Q/∂T, E] / J[Q, E]",
            "E_n = |α_{corrected} − α_{DSR}| / U",
        ],
        outputs=_outputs(found, target, lamp),
        conditions=[*target.described(), ("Lamp", lamp.name)],
        curves=[
            effect,
            *(curve for curve in spectral.curves if curve.key == "dqdt"),
            *series.curves,
        ],
        checks=[
            *found.checks,
            *(
                replace(check, name=f"{side}: {check.name}")
                for side, own in sides.items()
                for check in own.checks
            ),
        ],
        tables=[_bands(found)],
        charts=charts,
        conclusion=found.conclusion,
        left_out=[_under(side, item) for side, own in sides.items() for item in own.left_out],
        lines=lines,
        certified=("alpha_dsr", "alpha_corrected", "difference"),
        extra={"explained_by_lamp": found.explained, "band": found.band.m_as("m")},
    )


def _under(side: str, item: str) -> str:
    """A contribution that one of the two jobs lacks, with its inputs as this job names them."""
    if not isinstance(item, LeftOut):
        return f"{side}: {item}"
    return LeftOut(f"{side}: {item}", item.key, tuple(f"{side.lower()}.{key}" for key in item.on))


def _outputs(found: Comparison, target: Conditions, lamp: Spectrum) -> list[Output]:
    name, of_isc = target.spectrum.name, "Temperature coefficient of Isc"
    wanted, predicted = (alpha_holds_under(target, light) for light in (target.spectrum, lamp))
    as_read = HoldsUnder("alpha", {**wanted.conditions, "spectrum": measured(lamp)})
    gap = replace(wanted, kind="alpha_difference")
    raw_gap = HoldsUnder(gap.kind, {**gap.conditions, "source": measured(lamp)})
    minus = "Temperature coefficient of Isc by the simulator, {}, minus that by DSR"
    described = {
        "alpha_dsr": (f"{of_isc} by DSR, under {name}", "α, DSR", wanted),
        "alpha_simulator": (f"{of_isc} as measured under the lamp", "α, simulator", as_read),
        "alpha_predicted": (f"{of_isc} by DSR, under the lamp", "α, predicted", predicted),
        "alpha_corrected": (
            f"{of_isc} by the simulator, corrected to {name}",
            "α, corrected",
            wanted,
        ),
        "difference_raw": (minus.format("as measured"), "Δα, raw", raw_gap),
        "difference": (minus.format("corrected"), "Δα", gap),
    }
    return [
        Output(
            key,
            label,
            symbol,
            getattr(found, key),
            main=key == "difference",
            normalised_error=held.kind == gap.kind,
            holds_under=held,
        )
        for key, (label, symbol, held) in described.items()
    ]


def _bands(found: Comparison) -> Table:
    nm, parts = found.wavelength.m, values_in(found.lamp_effect, "%/K")
    band = np.floor(nm / _BAND) * _BAND
    rows: list[list[Cell]] = []
    for low in np.unique(band):
        part = float(parts[band == low].sum())
        if abs(part) >= _SMALLEST_SHOWN * np.abs(parts).sum() > 0:
            share = Number(100 * part / parts.sum(), "%", digits=2) if parts.sum() else None
            rows.append([f"{low:g} to {low + _BAND:g} nm", Number(part, "%/K", digits=2), share])
    caption = "Each band's part of the predicted α minus the DSR α. Bands under 1 % are left out."
    return Table(
        "bands", "Where the lamp shifts α", ("Wavelengths", "Shift of α", "Share"), rows, caption
    )


def comparison_chart(comparison: Comparison) -> Chart:
    """From α by DSR to α under the lamp, wavelength by wavelength, beside the simulator's."""
    nm, parts = comparison.wavelength.m, values_in(comparison.lamp_effect, "%/K")
    ends = nm[[0, -1]]

    def level(alpha: Quantity, label: str) -> Series:
        u = u_in(alpha, "%/K")
        band = None if u is None else np.full(2, u)
        return Series(ends, np.full(2, values_in(alpha, "%/K")), label, "dashed", band)

    path = values_in(comparison.alpha_dsr, "%/K") + np.cumsum(parts)
    series = (
        level(comparison.alpha_dsr, "DSR, target spectrum"),
        level(comparison.alpha_simulator, "Simulator, as measured"),
        Series(nm, path, "DSR, lamp up to λ"),
    )
    density = Series(nm, 1e4 * parts / trapezoid_widths(nm), style="area")
    panels = (
        Panel("α (%/K)", series, height=2.0),
        Panel("Shift (ppm/K/nm)", (density,), level=0.0),
    )
    caption = (
        "The solid line replaces the target spectrum by the lamp's, from short wavelengths to "
        "long, and ends at the α that DSR predicts for the simulator. Bands are ±2u. Below, each "
        "wavelength's part of that shift."
    )
    return Chart("comparison", "DSR against the simulator", WAVELENGTH, panels, caption)
