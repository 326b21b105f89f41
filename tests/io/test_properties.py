"""Any table, in any accepted form, reads back the same. Any bytes give a table or an InputError."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from metrotc.errors import InputError, collect_notices
from metrotc.io.curves import load_matrix, load_profile, load_responses, load_signals, load_spectra
from metrotc.io.detect import load_any
from metrotc.io.options import FileOptions
from metrotc.io.readings import Readings, load_readings
from metrotc.io.sweeps import load_sweeps

seeded = settings(
    derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "table.txt"


@st.composite
def saved(draw, names, units, rows):
    """The bytes of a table in one of the ways that programs save it."""

    def pick(*choices):
        return draw(st.sampled_from(choices))

    delimiter, decimal = pick(
        (",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("   ", ".")
    )
    encoding = pick("utf-8", "utf-8-sig", "utf-16", "cp1252")
    minus = "-" if encoding == "cp1252" else pick("-", "−")
    style, quote, case = (
        pick(".10f", ".12E"),
        pick("", "", '"'),
        pick(bytes, bytes.upper, bytes.lower),
    )
    bracket = pick("{} ({})", "{} [{}]", None)
    header = (
        [bracket.format(*pair) for pair in zip(names, units, strict=True)] if bracket else names
    )
    table = [[case(name.encode()).decode() for name in header]] + ([] if bracket else [units])
    table += [
        [f"{x:{style}}".replace(".", decimal).replace("-", minus) for x in row] for row in rows
    ]
    order, ending = pick(1, -1), pick("", delimiter)
    lines = [
        delimiter.join(quote + cell + quote for cell in row[::order]) + ending for row in table
    ]
    lines.insert(draw(st.integers(len(table) - len(rows), len(lines))), pick("", "# paused"))
    above = draw(
        st.lists(
            st.sampled_from(
                ["Cell 17", "", f"Step{delimiter}5", "Date: 2024-01-05", "42", "# a, b; c"]
            ),
            max_size=4,
        )
    )
    below = pick([], ["", "End of data"], [delimiter * 3])
    return pick("\n", "\r\n", "\r").join(above + lines + below).encode(encoding)


@settings(seeded, max_examples=80)
@given(
    st.data(),
    st.lists(st.integers(280, 1800), min_size=3, max_size=12, unique=True).map(sorted),
    st.lists(st.integers(-8, 20).map(lambda n: 5 * n), min_size=1, max_size=4, unique=True),
    st.sampled_from([("nm", 1), ("µm", 1e-3)]),
    st.sampled_from([1, -1]),
    st.booleans(),
)
def test_any_response_reads_back(path, data, nanometres, celsius, axis, direction, is_long):
    qe = np.random.default_rng(nanometres).uniform(0.1, 1, (len(celsius), len(nanometres)))
    wavelengths = np.multiply(nanometres, axis[1])
    if is_long:
        names, units = ["Wavelength", "Temperature", "EQE"], [axis[0], "°C", "%"]
        rows = [
            (wavelength, temperature, 100 * value)
            for temperature, curve in zip(celsius, qe, strict=True)
            for wavelength, value in list(zip(wavelengths, curve, strict=True))[::direction]
        ]
    else:
        names = ["Wavelength", *(f"EQE {temperature} °C" for temperature in celsius)]
        units = [axis[0], *"%" * len(celsius)]
        rows = np.column_stack([wavelengths, 100 * qe.T])[::direction]
    path.write_bytes(data.draw(saved(names, units, rows)))

    curves = {round(curve.temperature - 273.15): curve for curve in load_responses(path).curves}
    assert set(curves) == set(celsius)
    for temperature, truth in zip(celsius, qe, strict=True):
        assert curves[temperature].wavelength.tolist() == nanometres
        assert_allclose(curves[temperature].values, truth, atol=1e-9)


@settings(seeded, max_examples=40)
@given(
    st.data(),
    st.lists(
        st.tuples(st.floats(-40, 90), st.floats(1, 9000), st.floats(0.1, 60)),
        min_size=1,
        max_size=8,
    ),
)
def test_any_readings_read_back(path, data, rows):
    path.write_bytes(data.draw(saved(["T", "I_sc", "Voc"], ["°C", "mA", "V"], rows)))
    columns = load_readings(path).columns
    celsius, milliamperes, volts = np.transpose(rows)
    assert_allclose(list(columns.values()), [celsius + 273.15, milliamperes / 1000, volts])


CELLS = st.sampled_from(
    [
        *(
            "",
            "0",
            "1",
            "-1",
            "400",
            "500",
            "600",
            "0.5",
            "0,5",
            "1.234",
            "1e999",
            "1e-320",
            "25 °C",
        ),
        *(
            "nan",
            "inf",
            "#",
            '"',
            "(",
            "%",
            "x",
            "2024-01-05 10:00",
            "1/2/24 25:00",
            "Mean",
            "T: 25 C",
        ),
        *(
            "nm",
            "eV",
            "EQE",
            "SR",
            "u",
            "V",
            "I (A)",
            "T (K)",
            "Isc (A)",
            "Signal",
            "Monitor",
            "Time",
        ),
        *(
            "E (W/m2/nm)",
            "FF",
            "Column 1: nm",
            "Units: nm",
            "Spectrum",
            "Bias (A)",
            "Area (cm2)",
            "٣",
        ),
    ]
)
TABLE_LIKE = st.builds(
    lambda rows, delimiter: "\n".join(map(delimiter.join, rows)).encode(),
    st.lists(st.lists(CELLS, max_size=4), max_size=7),
    st.sampled_from(",;\t "),
)
SOUND = [
    b"T = 25 C\nnm,EQE,u\n400,0.5,0.01\n500,0.6,0.01\n600,0.7,0.01\n",
    b"nm;Signal (V);Monitor (V);Bias (A)\n400;0,5;1;2\n500;0,6;1;2\n600;0,7;1;2\n",
    b"Area (cm2)\t1\nV (V)\tI (A)\n0\t5\n0.3\t4\n0.6\t0\n",
    b"Time,T1 (K),T2 (K),Isc (A),u\n2024-01-05 10:00,300,301,5,1\n2024-01-05 11:00,310,311,6,1\n",
    b"E (W/m2/nm),400,500,600,700,800,900,950,990\na,1,2,3,4,5,6,7,8\nb,2,2,3,4,5,6,7,8\n",
]


@st.composite
def damaged(draw):
    data = draw(st.sampled_from(SOUND))
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(data)))
        patch = draw(st.binary(max_size=2) | CELLS.map(str.encode) | st.sampled_from([b"\n", b","]))
        data = data[:start] + patch + data[start + draw(st.integers(0, 4)) :]
    return data


def arrays_of(loaded):
    """Every array that a result promises to be finite."""
    if isinstance(loaded, Readings):
        with suppress(InputError):
            _ = loaded.time
        for mapping in (loaded.columns, loaded.uncertainties):
            for role in mapping:
                with suppress(InputError):
                    yield mapping[role]
    elif isinstance(loaded, list):
        yield from (array for sweep in loaded for array in (sweep.voltage, sweep.current))
    elif hasattr(loaded, "curves"):
        assert all(np.all(np.diff(curve.wavelength) > 0) for curve in loaded.curves)
        yield from (array for curve in loaded.curves for array in (curve.wavelength, curve.values))


@settings(seeded, max_examples=120)
@given(st.binary(max_size=200) | TABLE_LIKE | damaged())
def test_any_bytes_give_a_table_or_an_input_error(path, data):
    path.write_bytes(data)
    loaders = [load_signals, load_spectra, load_profile, load_matrix, load_sweeps, load_readings]
    attempts = [(load, None) for load in (load_any, *loaders)]
    for load, options in [*attempts, (load_responses, FileOptions(kind="qe"))]:
        with collect_notices(), suppress(InputError):
            assert all(np.isfinite(array).all() for array in arrays_of(load(path, options)))
