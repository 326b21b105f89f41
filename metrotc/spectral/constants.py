"""Constants that the SI defines exactly, and the standard test conditions."""

ELEMENTARY_CHARGE = 1.602176634e-19  # C
PLANCK = 6.62607015e-34  # J s
LIGHT_SPEED = 299792458.0  # m/s
BOLTZMANN = 1.380649e-23  # J/K

RESPONSIVITY_PER_NM = ELEMENTARY_CHARGE * 1e-9 / (PLANCK * LIGHT_SPEED)
"""q/hc in A/W/nm: the responsivity is s = Q · λ · q/hc."""

STC_TEMPERATURE = "25 degC"
STC_IRRADIANCE = "1000 W/m^2"
STC_KELVIN, STC_LEVEL = 298.15, 1000.0
"""The same as plain numbers, in K and W/m²."""
