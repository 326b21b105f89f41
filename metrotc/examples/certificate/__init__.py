"""A calibration certificate, as PDF and XML, for the cell of the example isc (simulated)."""

from pathlib import Path

from metrotc.examples import isc


def data() -> dict[str, str]:
    budget = Path(isc.__file__).with_name("laboratory.toml").read_text(encoding="utf-8")
    return {**isc.data(), "budget.toml": budget}
