"""The one list of the contributions that our procedures call for.

The keys are a part of the job format. The phrases are the usual names of such rows, which spare
a job its `covers`; each matches at the start of a word.
"""

from dataclasses import replace

from metrotc.results.contributions import Contribution

_TEST_TEMPERATURE = ("test.temperature", "readings.temperature", "curves.temperature")
_REFERENCE_TEMPERATURE = ("reference_temperature", "reference.temperature")
_IRRADIANCE = ("test.irradiance", "readings.irradiance", "curves.irradiance")
_READINGS = ("readings.isc", "curves.isc", "readings.pmax", "curves.pmax")
_SCANS = ("response", "signal")
_SCAN_TEMPERATURE = ("response.temperature", "signal.temperature")
_THERMOMETER = ("instrument", "calibration", "thermometer", "pt100", "thermocouple")
_GRADIENT = ("to junction", "to the junction", "junction temperature", "gradient")
_UNIFORMITY = ("uniform", "nonuniform", "homogen", "inhomogen")

# The step to reference conditions
REFERENCE_CALIBRATION = Contribution(
    "reference-calibration", "calibration of the reference device", ("reference.calibrated_isc",)
)
IRRADIANCE = Contribution("irradiance", "irradiance", _IRRADIANCE)
TEST_TEMPERATURE = Contribution(
    "test-temperature", "temperature of the test device", _TEST_TEMPERATURE
)
REFERENCE_TEMPERATURE = Contribution(
    "reference-temperature", "temperature of the reference device", _REFERENCE_TEMPERATURE
)
SOURCE_SPECTRUM = Contribution(
    "source-spectrum",
    "spectral irradiance",
    ("source.spectrum", "integrals.source", "integrals.source_at_temperature"),
)
TEST_RESPONSE = Contribution(
    "test-response", "spectral response", ("test.response", "test.integrals.target")
)
REFERENCE_RESPONSE = Contribution(
    "reference-response",
    "spectral response of the reference device",
    ("reference.response", "reference.integrals.target"),
)
MISMATCH = Contribution("mismatch", "spectral mismatch", ("test.mismatch",))
UNCORRECTED_MISMATCH = Contribution(
    "mismatch",
    "spectral mismatch, which is not corrected",
    (*_IRRADIANCE, "readings.reference_isc", "reference.isc", "reference.calibrated_isc"),
    ("mismatch", "spectral"),
)
CONSTANT_ALPHA = Contribution(
    "constant-alpha", "temperature coefficient α of the test device", ("test.alpha",)
)

# An I-V curve and its translation
SWEEP = (
    Contribution("current-measurement", "current measurement", ("test.curve.current",)),
    Contribution("voltage-measurement", "voltage measurement", ("test.curve.voltage",)),
)
TRANSLATION = {
    "alpha": CONSTANT_ALPHA,
    "beta": Contribution("beta", "temperature coefficient β", ("test.beta",)),
    "rs": Contribution("rs", "series resistance", ("test.rs",)),
    "kappa": Contribution("kappa", "curve correction factor κ", ("test.kappa",)),
}

# A temperature series (PhotoClass guide, sections 2 and 3)
SERIES = (
    Contribution(
        "temperature-instrument", "device temperature: instrument", _TEST_TEMPERATURE, _THERMOMETER
    ),
    Contribution(
        "sensor-to-junction", "device temperature: sensor to junction", _TEST_TEMPERATURE, _GRADIENT
    ),
    Contribution(
        "temperature-delay", "device temperature: delay", _TEST_TEMPERATURE, ("delay", "lag")
    ),
    Contribution(
        "temperature-uniformity",
        "device temperature: non-uniformity",
        _TEST_TEMPERATURE,
        _UNIFORMITY,
    ),
    Contribution(
        "reference-thermometer",
        "reference cell temperature: instrument",
        _REFERENCE_TEMPERATURE,
        _THERMOMETER,
    ),
    Contribution(
        "sequential-reading",
        "reference cell temperature: sequential reading",
        _REFERENCE_TEMPERATURE,
        ("sequen", "delay"),
    ),
)
LAMP_DRIFT = Contribution(
    "lamp-drift",
    "drift of the light, which no monitor watched",
    (*_READINGS, *_IRRADIANCE),
    ("drift", "stability", "instability"),
)
FIT = Contribution("fit", "the fit", ())
MISMATCH_WITH_TEMPERATURE = Contribution(
    "mismatch-with-temperature",
    "change of mismatch with temperature",
    ("test.mismatch_per_kelvin",),
)
ONE_MISMATCH_FOR_ALL = replace(MISMATCH_WITH_TEMPERATURE, on=_READINGS, row_names=("mismatch",))

# DSR (PhotoClass guide, section 1)
RELATIVE_RESPONSIVITY = Contribution(
    "relative-responsivity",
    "relative spectral responsivity",
    ("response",),
    ("responsivity", "relative", "shape", "standard"),
)
_CENTRE_WAVELENGTH = Contribution(
    "centre-wavelength", "centre wavelength", ("response.wavelength", "signal.wavelength")
)
DSR = (
    Contribution(
        "over-illumination",
        "over-illumination",
        _SCANS,
        ("over illumination", "overillumination", "overfill"),
    ),
    Contribution("monitor", "monitor correction", _SCANS, ("monitor",)),
    Contribution("field-uniformity", "field non-uniformity", _SCANS, (*_UNIFORMITY, "reproducib")),
    _CENTRE_WAVELENGTH,
    Contribution("bias-level", "bias level", _SCANS, ("bias", "reproducib")),
    Contribution(
        "set-point",
        "temperature set point",
        _SCAN_TEMPERATURE,
        ("set point", "setpoint", "stability"),
    ),
    Contribution("sensor-to-junction", "gradient to the junction", _SCAN_TEMPERATURE, _GRADIENT),
)

# Absolute DSR
ABSOLUTE_DSR = (
    Contribution(
        "standard", "calibration of the standard", ("response",), ("standard", "calibrat", "scale")
    ),
    Contribution("field-uniformity", "field non-uniformity", _SCANS, _UNIFORMITY),
    Contribution("distance", "distance from the source", _SCANS, ("distance", "position", "plane")),
    Contribution("amplifier", "amplifier", _SCANS, ("amplifier", "gain", "lock in", "shunt")),
    _CENTRE_WAVELENGTH,
)
BANDWIDTH = Contribution("bandwidth", "bandwidth", _SCANS, ("bandwidth", "bandpass", "slit"))
STANDARD_AREA = Contribution("standard-area", "area of the standard", ("standard.area",))
AREA = Contribution("area", "area of the test device", ("test.area",))

# Junctions in series. For the first two, the procedure narrows `on` to its junctions.
RESPONSE_SCALE = Contribution(
    "response-scale",
    "absolute scale of the responses",
    ("response",),
    ("scale", "standard", "calibrat", "absolute"),
    any_common=True,
)
JUNCTION_SCALE = Contribution(
    "junction-scale",
    "scale of one junction's response against the others",
    ("response",),
    ("bias", "junction", "artefact", "artifact"),
)
COUPLING = Contribution("coupling", "shunts and luminescent coupling", ("method.isc",))
CURRENT_READING = Contribution("current-measurement", "current measurement", ("test.isc",))
LAMP_SETTING = Contribution("lamp-setting", "setting and drift of the lamps", ("factor",))
GIVEN_ISC = Contribution("calibrated-isc", "calibrated Isc", ("test.calibrated_isc",))
JUNCTION_BALANCE = Contribution(
    "junction-balance",
    "effect of the junctions' balance on the power",
    ("method.pmax", "translated.pmax"),
)

# Calibration in sunlight
OUTDOORS = (
    Contribution(
        "radiometer-calibration",
        "radiometer calibration",
        ("readings.irradiance", "readings.dni", "calibrated_isc"),
        ("calibrat", "radiometer", "pyranometer", "pyrheliometer", "cavity"),
        any_common=True,
    ),
    Contribution("current-measurement", "current measurement", ("readings.isc",)),
    Contribution("test-temperature", "device temperature", _TEST_TEMPERATURE),
)
AIRMASS_APPROXIMATION = Contribution(
    "airmass-approximation", "air-mass approximation", ("method.isc",)
)
EARLIER_CALIBRATION = Contribution(
    "earlier-calibration", "calibration that is moved", ("test.calibrated_isc",)
)
