"""M by each method side by side, so that users see what the conventional one costs them."""

from contextlib import suppress
from dataclasses import replace

from metrotc.errors import InputError, collect_notices
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity
from metrotc.procedures.shared.device_pair import METHOD_NAMES, JobDevice, Setup
from metrotc.results.findings import Cell, Number, Table
from metrotc.spectral.currents import alpha_under


def methods_table(setup: Setup, factor: Quantity) -> list[Table]:
    """One table, if the inputs allow more than one method."""
    if all(device.temperature is None for device in (setup.test, setup.reference)):
        return []
    rows: list[list[Cell]] = []
    for method, name in METHOD_NAMES.items():
        # The other methods are only shown, so their objections are not this job's.
        with collect_notices(), suppress(InputError):
            if method == setup.method:
                value = factor
            elif method == "coefficients":
                value = _with_own_alphas(setup).mismatch(method)
            elif any(device.knows_temperature(method) for device in (setup.test, setup.reference)):
                value = setup.mismatch(method)
            else:
                continue
            change = float(nominal(factor.m) / nominal(value.m) - 1)
            cost = "used" if method == setup.method else f"{100 * change:+.3f} %"
            rows.append([name, Number.of(value, digits=6), cost])
    caption = (
        "Where the job gives no α, the conventional method takes the device's own α under the "
        "target spectrum: the best that a constant can be."
    )
    conventional = any(row[0] == METHOD_NAMES["coefficients"] for row in rows)
    caption = caption if conventional and setup.method != "coefficients" else ""
    headings = ("Method", "M", "Change of Isc")
    return [Table("methods", "M by each method", headings, rows, caption)] * (len(rows) > 1)


def _with_own_alphas(setup: Setup) -> Setup:
    def completed(device: JobDevice) -> JobDevice:
        if device.has_curves:
            own = alpha_under(device.fitted(), setup.target.spectrum, device.base)
            given = device.fitted() if setup.method == "derivative" else device.given
            return replace(device, given=given, alpha=own if device.alpha is None else device.alpha)
        return device

    return replace(setup, test=completed(setup.test), reference=completed(setup.reference))
