"""A `mismatch` job on a file of many spectra: M against time."""

from dataclasses import replace

import numpy as np

from metrotc.errors import InputError, located, note
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.io.curves import SpectralData
from metrotc.io.spectra_log import readings_beside
from metrotc.jobs.fields import FileTable
from metrotc.methods.outdoor.logs import lit_spectra, mean_mismatch
from metrotc.methods.outdoor.spectra_of_readings import Extension, extended, under_each
from metrotc.procedures.mismatch.findings import log_findings
from metrotc.procedures.shared import contributions
from metrotc.procedures.shared.many_spectra import KEY, spectra_with_effects
from metrotc.procedures.shared.setup import Setup
from metrotc.results.findings import Findings
from metrotc.spectral.mismatch import FLAT, Integrals
from metrotc.spectral.spectra import AnyLight

_ROLES = {"test": "temperature", "reference": "reference_temperature"}


def against_time(
    setup: Setup,
    data: SpectralData,
    file: FileTable,
    extend: Extension | None,
    given: tuple[Quantity | None, Quantity | None],
) -> Findings:
    """`given` are the job's own temperatures of the test and of the reference device."""
    inputs, pair = setup.inputs, setup.pair
    assert pair is not None
    if any(isinstance(each.given, Integrals) for each in (pair.test, pair.reference)):
        raise InputError(f"{KEY}: many spectra need each device's `response`, not its `integrals`.")
    inputs.call_for(contributions.SOURCE_SPECTRUM, contributions.TEST_RESPONSE)
    if pair.reference.given != FLAT:
        inputs.call_for(contributions.REFERENCE_RESPONSE)
    pair = replace(pair, method_errors=inputs.method_errors(["mismatch"]))
    log = spectra_with_effects(inputs, data, file)
    with located(KEY):
        lit = lit_spectra(log)
    log = log if lit.all() else log[lit]
    totals = nominal(log.total().m)
    test, reference = (
        _temperature(setup, data, file, owner, own, lit)
        for owner, own in zip(_ROLES, given, strict=True)
    )
    if test is not None:
        inputs.call_for(contributions.TEST_TEMPERATURE)
    setup.check_temperatures(test, reference)

    def factor(light: AnyLight, rows: int | slice) -> Magnitude:
        at = [each[rows] if each is not None and each.ndim else each for each in (test, reference)]
        return replace(pair, source=light).mismatch(*at).m

    spectra = extended(log, extend, pair.target, "global")
    factors = with_unit(under_each(spectra, factor), "")
    shown = replace(pair, source=spectra[int(totals.argmax())])
    mean = mean_mismatch(factors, totals)
    return log_findings(
        setup, shown, log, np.flatnonzero(lit) + 1, factors, mean, (test, reference)
    )


def _temperature(
    setup: Setup,
    data: SpectralData,
    file: FileTable,
    owner: str,
    given: Quantity | None,
    lit: np.ndarray,
) -> Quantity | None:
    """A column is used only if the job names it: a log's temperature is often its instrument's."""
    role, key = _ROLES[owner], f"{owner}.temperature"
    if role not in file.columns:
        if given is None and (table := readings_beside(data, file)) and role in table.columns:
            note(
                f"{KEY} has a column of temperatures, which is not used. If it is that of the "
                f"{owner} device, name it with columns = {{ {role} = ... }}.",
                code="column-unused",
            )
        return given
    if given is not None:
        raise InputError(f"{key}: {KEY} names a column for it. Remove one of the two.")
    with located(KEY):
        if (table := readings_beside(data, file)) is None:
            raise InputError(f"columns.{role} needs one file with a spectrum in each row.")
        values = table.select(lit).columns[role]
    return setup.inputs.array(key, with_unit(values, "K"))
