"""α by DSR against α under an LED simulator, and why they differ (simulated)."""

from metrotc.examples import example_files


def data(**variation: int) -> dict[str, bytes]:
    parts = {"dsr": example_files("dsr", **variation)}
    if "seed" in variation:
        variation["seed"] += 1  # or both set-ups would draw the same errors
    parts["simulator"] = example_files("steady", **variation)
    return {f"{part}/{name}": text for part, files in parts.items() for name, text in files.items()}
