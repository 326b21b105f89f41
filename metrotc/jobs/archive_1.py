"""The conditions of the results in an archive of format 1, which recorded one target for all.

It did not record the procedure either, but the names of the results tell it.
"""

from collections.abc import Collection, Mapping
from typing import Any

from metrotc.results.conditions import UNKNOWN, Condition, HoldsUnder

_VALUES = ("isc", "voc", "pmax", "imp", "vmp", "ff")
_COEFFICIENTS = ("alpha", "beta", "delta", "ff_coefficient")
_OF_VOLTAGE = ("voc", "vmp", "beta", "ff", "ff_coefficient")  # the spectrum hardly moves these
_UNDER_THE_LAMP = ("alpha_source", "alpha_simulator", "alpha_predicted")


def conditions_of(names: Collection[str], target: Mapping[str, Any]) -> dict[str, HoldsUnder]:
    """For each result whose conditions follow from its procedure and its target."""
    if not target:  # a comparison recorded none
        lamp = HoldsUnder("alpha", {"spectrum": UNKNOWN})
        return {name: lamp for name in names if name in _UNDER_THE_LAMP}
    units = {"spectrum": None, "temperature": "K", "irradiance": "W/m^2"}
    stated = {
        name: Condition("corrected", float(target[name]) if unit else str(target[name]), unit)
        for name, unit in units.items()
    }
    is_series = any(name.endswith("_readings") for name in names) and "alpha_dsr" not in names
    is_spectral = not is_series and any(
        name in names
        for name in ("mismatch_isothermal", "calibration_number", "tc", "alpha_dsr", "isc_linear")
    )
    found = {}
    for name in names:
        kind, conditions = _kind(name), dict(stated)
        if kind is None:
            continue
        if kind != name and name.endswith(f"_{kind}"):  # a matrix's further point
            conditions |= {"temperature": UNKNOWN, "irradiance": UNKNOWN}
        if name in _UNDER_THE_LAMP or not (is_spectral or name.endswith("_corrected")):
            conditions["spectrum"] = UNKNOWN
        if is_series:  # it recorded the target's irradiance, whatever the readings' was
            conditions["irradiance"] = UNKNOWN
        if name == "mismatch":
            conditions["test_temperature"] = UNKNOWN
        if name == "alpha_reference":
            conditions["temperature"] = UNKNOWN
        if kind in _OF_VOLTAGE:
            del conditions["spectrum"]
        if kind == "mismatch":
            del conditions["irradiance"]
        if kind in ("rs", "kappa"):
            conditions = {"iec_procedure": UNKNOWN}
        found[name] = HoldsUnder(kind, conditions)
    return found


def _kind(name: str) -> str | None:
    if name.endswith(("_readings", "_by_irradiance")):  # curves, with conditions for each point
        return None
    for kind in (*_COEFFICIENTS, "mismatch", "rs", "kappa", *_VALUES):
        if name == kind or name.startswith(f"{kind}_"):
            return kind
    return next((kind for kind in _VALUES if name.endswith(f"_{kind}")), None)
