"""The keys of an `airmass` job."""

from typing import Literal

from metrotc.jobs.fields import File, Number, Section, Value
from metrotc.jobs.sections import Fit, Job, Target
from metrotc.methods.outdoor.airmass_result import Shape
from metrotc.methods.outdoor.sky_filter import SkyFilter
from metrotc.procedures.airmass.readings import OutdoorReference, SiteTable
from metrotc.procedures.shared.outdoor_spectra import Sunlight
from metrotc.spectral.clear_sky import Light


class AirmassTest(Section):
    """The device under test."""

    readings: File
    """A table of Isc, irradiance in the device's plane, temperature, and time or air mass.
    Pressure, angle of incidence, DNI, GHI, DHI and spectrum files are used where it has them."""
    alpha: Value
    """The temperature coefficient of Isc, such as "0.05 %/K"."""
    temperature: Value | None = None
    """During all readings, where the table has no column for it."""
    response: File | None = None
    """QE or responsivity on any scale, for the modelled error and the rigorous value."""


class Filter(Section):
    """The limits within which readings are kept."""

    max_incidence: str = SkyFilter.max_incidence
    """The angle between the sun and the plane's normal."""
    min_irradiance: str = SkyFilter.min_irradiance
    """In the device's plane."""
    min_airmass: Number = SkyFilter.min_airmass
    """The lowest pressure-corrected air mass."""
    max_airmass: Number = SkyFilter.max_airmass
    """The highest."""
    clear_sky: bool = SkyFilter.clear_sky
    """Whether to remove readings that are dim, diffuse or unsteady."""


class Apply(Section):
    """New readings to correct with the fitted factor, from the same site and reference."""

    readings: File
    """A table like test.readings. It passes the same filters."""
    temperature: Value | None = None
    """During all of them, where the table has no column for it."""
    fit: Shape = "polynomial"
    """Which factor to use."""


class AirmassJob(Job):
    """Isc at air mass 1.5 from outdoor readings, with a factor for other air masses."""

    light: Light = "global"
    """What the device sees: "direct" behind a collimator, or else "global" light."""
    airmass: Literal["absolute", "relative"] | None = None
    """Whether a column of air mass is corrected for pressure already. By default it is."""
    site: SiteTable | None = None
    test: AirmassTest
    reference: OutdoorReference = OutdoorReference()
    filter: Filter = Filter()
    apply: Apply | None = None
    source: Sunlight = Sunlight()
    target: Target = Target()
    fit: Fit = Fit()
