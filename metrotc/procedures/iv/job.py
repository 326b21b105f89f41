"""The procedure `iv`: an I-V curve translated by IEC 60891."""

from dataclasses import replace
from typing import Any

from metrotc.errors import InputError, located, note, relaying
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, is_convertible, with_unit
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.needs import Needs
from metrotc.methods.iv.equations import BASE, BASE_IRRADIANCE, resistance_unit
from metrotc.methods.iv.parameters import SYMBOLS
from metrotc.methods.iv.translation import translate_iv
from metrotc.procedures.iv.findings import iv_findings
from metrotc.procedures.iv.keys import IvJob
from metrotc.procedures.shared import contributions
from metrotc.procedures.shared.area import read_area, with_area
from metrotc.procedures.shared.reference import Reading
from metrotc.procedures.shared.setup import Setup, read_setup
from metrotc.procedures.shared.sweeps import (
    JobCurve,
    read_curves,
    stated_condition,
    warn_if_contradicted,
)
from metrotc.results.findings import Findings
from metrotc.spectral.coefficients import NOTICEABLE_RISE, rebased
from metrotc.spectral.currents import alpha_under

JOB = IvJob

_UNUSED = {1: ("cells_in_series",), 2: ("cells_in_series",), 4: ("kappa", "b1", "b2", "voc_stc")}
_BASE, _BASE_IRRADIANCE = with_unit(BASE, "K"), with_unit(BASE_IRRADIANCE, "W/m^2")
# In a smaller step, a coefficient that is wrong by a tenth moves Pmax by less than 0.1 %.
_NOTICEABLE_LIGHT = 0.1


def evaluate(job: IvJob, inputs: Inputs) -> Findings:
    test, procedure = job.test, job.iec_procedure
    curve = _the_curve(job, inputs)
    with relaying(without=() if test.calibrated_isc is None else ["spectrum-not-corrected"]):
        setup = read_setup(
            inputs,
            test,
            job.reference,
            job.source,
            job.target,
            method=job.method,
            scatter=job.fit.scatter,
            mismatch=test.mismatch,
        )
    temperature = inputs.temperature("test.temperature", _stated(job, curve, "temperature", "K"))
    warn_if_contradicted("test.temperature", temperature, [curve], "temperature")
    reading, given = _light(job, setup, curve), _coefficients(job, setup, curve.curve.unit)
    irradiance, factor = reading.irradiance, None
    if test.calibrated_isc is not None:
        given["calibrated_isc"] = _calibrated_isc(job, setup, curve.curve.unit)
        setup = replace(setup, given_mismatch=with_unit(1.0, ""))  # Isc has its spectrum's M in it
    elif setup.pair is None:
        irradiance = setup.effective_irradiance(reading, temperature)
        setup.check_light_of_alpha("test.alpha", temperature, setup.target.temperature)
    else:
        setup = _with_alpha(setup, given)
        factor = setup.mismatch(temperature, reading.temperature)

    sets = _sets(job, inputs)
    own_errors = {
        key: rows
        for key in SYMBOLS
        if (rows := inputs.effects(f"method.{key}") + inputs.effects(f"translated.{key}"))
    }
    with located(inputs.loaded.where("test")):
        result = translate_iv(
            *curve.points,
            procedure=procedure,
            irradiance=irradiance,
            temperature=temperature,
            target_irradiance=setup.target.irradiance,
            target_temperature=setup.target.temperature,
            cells_in_series=test.cells_in_series,
            mismatch=factor,
            scatter=job.fit.scatter,
            method_errors=own_errors,
            **(given | sets),
        )
    _call_for(job, setup, irradiance, temperature)
    findings = iv_findings(
        result, procedure, setup, irradiance, factor, (temperature, reading.temperature)
    )
    return with_area(findings, read_area(inputs, test, [curve]), setup.target.irradiance)


def _the_curve(job: IvJob, inputs: Inputs) -> JobCurve:
    curves = read_curves(inputs, "test.curve", job.test.curve)
    if len(curves) > 1:
        raise InputError(
            f"{inputs.loaded.where('test.curve')}: there are {len(curves)} curves, but a job "
            'translates one. Choose it, as in curve = { file = "...", scan = 1 }.'
        )
    return curves[0]


def _stated(job: IvJob, curve: JobCurve, role: str, unit: str) -> str:
    """A condition as the job gives it, or else as the curve's file does."""
    given: str | None = getattr(job.test, role)
    if given is not None:
        return given
    if (stated := getattr(curve, role)) is None:
        raise InputError(f"test.{role}: this key is missing, and {curve.name} does not state it.")
    note(f"The {role} is the one that {curve.name} states.", code="condition-from-file")
    return f"{stated!r} {unit}"


def _light(job: IvJob, setup: Setup, curve: JobCurve) -> Reading:
    if job.test.calibrated_isc is not None:
        return Reading(None, is_calibrated=False)
    if job.reference is not None:
        if job.test.irradiance is not None:
            raise InputError(
                "test.irradiance: [reference] gives the irradiance. Remove one of them."
            )
        return setup.reference.read_once()
    stated = _stated(job, curve, "irradiance", "W/m^2")
    irradiance = setup.inputs.quantity("test.irradiance", stated, "W/m^2", positive=True)
    warn_if_contradicted("test.irradiance", irradiance, [curve], "irradiance")
    setup.inputs.call_for(contributions.IRRADIANCE)
    return Reading(irradiance, is_calibrated=True)


def _calibrated_isc(job: IvJob, setup: Setup, unit: str) -> Quantity:
    value = job.test.calibrated_isc
    assert value is not None
    inputs, target, key = setup.inputs, setup.target, "test.calibrated_isc"
    needs = Needs(
        "isc" if unit == "A" else "jsc",
        [target.spectrum],
        target.temperature,
        target.irradiance,
        settings={"spectrum": "target.spectrum", "temperature": "target.temperature"},
    )
    inputs.call_for(contributions.GIVEN_ISC)
    held = inputs.holds_under(key, value)
    if held is not None and "number_of_junctions" in held.conditions:
        if job.iec_procedure == 4:
            raise InputError("iec_procedure: 4 is for one junction of silicon. Use 1 or 2.")
        inputs.call_for(contributions.JUNCTION_BALANCE)
    return inputs.quantity(key, value, unit, positive=True, needs=needs)


def _coefficients(job: IvJob, setup: Setup, current: str) -> dict[str, Quantity]:
    """Those that the job gives, as arguments of `translate_iv`."""
    procedure, ohm = job.iec_procedure, resistance_unit(current)
    if unused := [f"test.{k}" for k in _UNUSED[procedure] if getattr(job.test, k) is not None]:
        note(f"Procedure {procedure} does not use {', '.join(unused)}.", code="unused-key")
    spectra = setup.spectra_for_alpha
    held = setup.inputs.holds_under("test.alpha", job.test.alpha)
    light = None if held is None else held.conditions.get("spectrum")
    if setup.pair is None and light is not None and light.basis != "corrected":
        spectra = []  # α acts on the current under the lamp, so one from under a lamp is right
    own = {"iec_procedure": str(procedure)}
    wanted: dict[str, tuple[str | tuple[str, ...], Needs]] = {
        "alpha": (("1/K", f"{current}/K"), Needs("alpha", spectra, _BASE, setup.target.irradiance)),
        "beta": (("1/K", "V/K"), Needs("beta", (), _BASE, _BASE_IRRADIANCE)),
        "rs": (ohm, Needs("rs", (), _BASE if procedure == 2 else None, others=own)),
        "kappa": (f"{ohm}/K", Needs("kappa", others={} if procedure == 4 else own)),
        "b1": ("", Needs("b1")),
        "b2": ("", Needs("b2")),
        "voc_stc": ("V", Needs("voc", (), _BASE, _BASE_IRRADIANCE)),
    }
    return {
        key: setup.inputs.quantity(f"test.{key}", value, unit, needs=needs)
        for key, (unit, needs) in wanted.items()
        if (value := getattr(job.test, key)) is not None
    }


def _with_alpha(setup: Setup, given: dict[str, Quantity]) -> Setup:
    """M and the translation share one α: the job's, or else that of the responses."""
    assert setup.test is not None
    if "alpha" not in given:
        if setup.test.has_curves:
            given["alpha"] = alpha_under(setup.test.fitted, setup.target.spectrum, _BASE)
        return setup
    if not is_convertible(given["alpha"].units, "1/K"):
        return setup
    at_target = rebased(given["alpha"].m, _BASE.m, setup.target.temperature.m)
    return setup.with_test_alpha(with_unit(at_target, "1/K"))


def _sets(job: IvJob, inputs: Inputs) -> dict[str, Any]:
    """The curves for Rs and κ with their temperatures, as arguments of `translate_iv`."""
    sets: dict[str, Any] = {}
    for name, table in (("rs", job.test.rs_curves), ("kappa", job.test.kappa_curves)):
        if table is None:
            continue
        key = f"test.{name}_curves"
        curves = read_curves(inputs, key, table)
        temperature = stated_condition(inputs, key, curves, "temperature", "K")
        if name == "kappa" and temperature is None:
            if job.iec_procedure == 4:  # it needs no κ, and one job may serve every procedure
                note(f"{key} state no temperatures, and are not used.", code="unused-key")
                continue
            raise InputError(
                f"{inputs.loaded.where(key)}: the files state no temperatures. Add "
                'temperatures = ["25 degC", ...].'
            )
        sets |= {f"{name}_curves": [c.points for c in curves], f"{name}_temperature": temperature}
    return sets


def _call_for(job: IvJob, setup: Setup, irradiance: Quantity | None, temperature: Quantity) -> None:
    """A coefficient that the job gives needs an uncertainty where its step is noticeable."""
    inputs, target = setup.inputs, setup.target
    inputs.call_for(contributions.TEST_TEMPERATURE, *contributions.SWEEP)
    if not setup.corrects_spectrum:
        inputs.call_for(contributions.UNCORRECTED_MISMATCH)
    used = []
    suns = 1.0 if irradiance is None else float(nominal(irradiance.m / target.irradiance.m))
    if abs(suns - 1) > _NOTICEABLE_LIGHT:
        used.append("rs")
    if abs(nominal(temperature.m - target.temperature.m)) > NOTICEABLE_RISE:
        used += ["alpha"] if setup.pair is None else []
        used += ["beta", "kappa"] if job.iec_procedure != 4 else []
    inputs.call_for(*(contributions.TRANSLATION[k] for k in used if getattr(job.test, k)))
