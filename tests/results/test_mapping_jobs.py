"""A job as a mapping gives what the same job gives as files."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import metrotc as mt

NM = np.arange(300.0, 1201.0, 10.0)
CELSIUS = (15, 25, 40, 55)
SCANS = np.array(
    [0.9 * np.exp(-(((NM - 720 - t / 8) / (340 + t / 8)) ** 8)) for t in np.subtract(CELSIUS, 25)]
)
FRAME = pd.DataFrame(
    {"Wavelength (nm)": NM} | {f"EQE {t} °C": qe for t, qe in zip(CELSIUS, SCANS, strict=True)}
)
NOISE = {"name": "noise", "u": "0.1 %", "varies_with": ["reading", "wavelength"]}


def dsr(response, rows=({**NOISE, "on": "test.response"},)):
    return mt.run_job({"procedure": "dsr", "test": {"response": response}, "uncertainty": rows})


def numbers(quantity):
    return mt.estimate(quantity).m, mt.standard_uncertainty(quantity).m


def ids(result):
    return {row.id for budget in result.budgets.values() for row in budget.rows}


def test_a_frame_arrays_and_responses_give_what_the_file_gives(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FRAME.to_csv("scans.csv", index=False)
    expected = numbers(dsr("scans.csv")["alpha"])
    temperatures = [f"{t} degC" for t in CELSIUS]
    columns = {"file": (mt.quantity(NM, "nm"), *SCANS), "temperatures": temperatures, "kind": "qe"}
    curves = mt.Responses(
        mt.quantity(NM, "nm"), qe=SCANS, temperature=temperatures, effects=[mt.Effect(**NOISE)]
    )
    for result in (dsr(FRAME), dsr(columns), dsr(curves, rows=())):
        assert numbers(result["alpha"]) == pytest.approx(expected, rel=1e-9)
        assert result.uncertainty_stated


def test_effects_are_numbered_from_the_bytes_of_the_data():
    other = FRAME.copy()
    other.iloc[45, 2] *= 1 + 1e-12
    assert repr(other) == repr(FRAME)
    first = ids(dsr(FRAME))
    assert first == ids(dsr(FRAME.copy()))
    assert not first & ids(dsr(other))


def test_its_folder_verifies_and_names_no_temporary_place(tmp_path, write_record):
    out = write_record(dsr(FRAME), tmp_path / "out")
    assert "metrotc-" not in (out / "result.json").read_text("utf-8")
    assert mt.verify(out).ok
    table = out / "inputs" / "test.response.table.json"
    table.write_text(table.read_text().replace("1200.0", "1201.0"))
    assert not mt.verify(out).ok


def test_quantities_and_spectra_keep_their_effects(tmp_path, monkeypatch):
    job = tomllib.loads(mt.write_example("isc", tmp_path).read_text("utf-8"))
    monkeypatch.chdir(tmp_path)
    del job["include"]
    job["uncertainty"], job["fit"] = [], {"scatter": "ignore"}
    calibration = mt.measured(job["reference"]["calibrated_isc"], mt.Effect("calibration", "1 %"))
    job["reference"]["calibrated_isc"] = calibration
    assert mt.correlation(mt.run_job(job)["isc"], calibration) == pytest.approx(1)

    rough = mt.Effect("spectroradiometer", "3 %", varies_with=["wavelength"])
    job["uncertainty"] = [
        {**NOISE, "u": "3 %", "varies_with": ["wavelength"], "on": "source.spectrum"}
    ]
    expected = numbers(mt.run_job(job)["mismatch"])
    job["uncertainty"] = []
    job["source"]["spectrum"] = mt.read_spectrum("xenon.csv", effects=[rough])
    assert numbers(mt.run_job(job)["mismatch"]) == pytest.approx(expected, rel=1e-9)


def test_a_response_is_taken_from_an_earlier_result_with_all_its_effects(tmp_path, write_record):
    first = dsr(FRAME)
    again = dsr({"result": write_record(first, tmp_path / "first")}, rows=())
    assert numbers(again["alpha"]) == pytest.approx(numbers(first["alpha"]), rel=1e-9)
    assert mt.correlation(again["alpha"], first["alpha"]) > 0.99
    assert again.inherited[first.budgets["alpha"]["noise"].id] == f"“{first.title}”"
    with pytest.raises(mt.InputError, match="has no response 'alpha'"):
        dsr({"result": first, "name": "alpha"})
    with pytest.raises(mt.InputError, match="takes no settings of a file"):
        dsr({"result": first, "unit": "%"})


@pytest.mark.parametrize(
    ("response", "message"),
    [
        (object(), "job: test.response: the type object is not allowed"),
        ({"file": FRAME, "colum": 2}, "job: test.response: unknown key 'colum'"),
        (mt.reference_spectrum("AM1.5G"), "test.response: .*Spectrum|AM1.5G"),
        ({"nm": NM, "qe": mt.measured(SCANS[0], mt.Effect("e", "1 %", varies_with=[]))}, "lose"),
    ],
)
def test_a_fault_names_its_key(response, message):
    with pytest.raises(mt.InputError, match=message):
        dsr(response)
