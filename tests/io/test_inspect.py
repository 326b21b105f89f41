import json

import numpy as np
import pytest
from typer.testing import CliRunner

from metrotc.cli import app


def inspect(*arguments):
    return CliRunner().invoke(app, ["inspect", *map(str, arguments)])


def as_json(*arguments):
    return json.loads(inspect(*arguments, "--json").stdout)


def test_a_flat_responsivity_collects_its_share_of_the_standard_sun(write):
    path = write("nm;SR (A/W)\n280;0,2\n4000;0,2")
    found = as_json(path)
    assert (found["kind"], found["delimiter"], found["decimal"]) == ("response", "semicolon", ",")
    dense = "\n".join(f"{nm},0.2" for nm in range(280, 4001, 2))
    [curve] = as_json(write(f"nm,SR (A/W)\n{dense}"))["curves"]
    assert (curve["points"], curve["jsc"]) == (1861, pytest.approx(0.2 * 1000.37, rel=1e-4))


def test_a_spectrum_gives_its_irradiance_unless_it_is_relative(write):
    path = write("nm,E (W/m2/um)\n400,1000\n900,2000")
    assert as_json(path)["curves"][0]["irradiance"] == pytest.approx(750)
    assert as_json(path, "--unit", "a.u.")["curves"][0]["irradiance"] is None


def test_an_ideal_diode(write):
    def milliamperes(volts):
        return 30 * (1 - np.expm1(volts / 0.03) / np.expm1(0.6 / 0.03))

    fine = np.linspace(0, 0.6, 60_001)
    pmax = np.max(fine * milliamperes(fine)) / 1000
    rows = "\n".join(f"{v:.2f} {-milliamperes(v):.9f}" for v in np.arange(-0.1, 0.63, 0.01))
    [curve] = as_json(write(rows), "--units", "current=mA")["curves"]
    found = [curve[key] for key in ("isc", "voc", "pmax", "ff")]
    assert found == pytest.approx([0.03, 0.6, pmax, pmax / 0.018], rel=1e-4)


def test_readings_show_what_is_usable_and_why_the_rest_is_not(write):
    text = inspect(write("Bench 2\nT (°C),Isc (mA),Voc\n25,100,0.7\n50,102,0.6")).stdout
    assert "25 to 50 °C" in text
    assert "0.1 to 0.102 A" in text
    assert "lines 1-2" in text
    assert "('Voc') has no known unit" in text


@pytest.mark.parametrize("text", ["nm,EQE\n400,.5\n500,.6", "T (K),Isc (A)\n300,5\n310,5.1"])
def test_plot(write, tmp_path, text):
    assert inspect(write(text), "--plot", tmp_path / "plot.png").exit_code == 0
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((), "--kind qe"),
        (("--kind", "eqe"), "kind: Input should be 'qe'"),
        (("--units", "mA"), "ROLE=VALUE"),
        (("--kind", "qe", "--column", "5"), "no column 5"),
        (("--kind", "qe", "--plot", "data.csv"), "must end in .png"),
    ],
)
def test_bad_input_gets_a_message(write, flags, message):
    result = inspect(write("400,0.5\n500,0.6"), *flags)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.mark.parametrize(
    ("name", "stated"),
    [
        ("25.57.eqe.txt", {"jsc": 255.779}),
        ("sosim-reverse.jv.txt", {"isc": 3.7947e-3, "voc": 1.0781, "ff": 0.680}),
        ("I-V_SAMPLE_A_a2_01.txt", {"isc": 331.7, "voc": 0.6215, "ff": 0.693}),
    ],
)
def test_instruments_own_results(shared, name, stated):
    curve = as_json(shared / "data" / "exports" / name)["curves"][0]
    assert {key: curve[key] for key in stated} == pytest.approx(stated, rel=4e-3)
