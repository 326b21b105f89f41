import numpy as np
import pytest
from numpy.testing import assert_allclose

from metrotc.errors import InputError
from metrotc.io.options import FileOptions
from metrotc.io.readings import load_readings


def test_roles_come_in_fixed_units(write):
    readings = load_readings(write("""
        Run,Tcell [°C],Jsc [mA/cm²],Voc [mV],FF,Ramp,Spectrum,Ref. cell (mA),T ref (°C)
        a,25,-30,700,80,up,sun 1.csv,120,24
        b,50,-31,650,78,Cooling,sun 2.csv,121,26
        Mean,37.5,-30.5,675,79,,,120.5,25
        """))  # fmt: skip
    expected = {
        "temperature": ([298.15, 323.15], "K"),
        "reference_temperature": ([297.15, 299.15], "K"),
        "isc": ([300, 310], "A/m^2"),
        "voc": ([0.7, 0.65], "V"),
        "ff": ([0.8, 0.78], "1"),
        "reference_isc": ([0.12, 0.121], "A"),
    }
    assert set(readings.columns) == set(expected)
    for role, (values, unit) in expected.items():
        assert_allclose(readings.columns[role], values)
        assert readings.units[role] == unit
    assert readings.lines.tolist() == [2, 3]
    assert readings.text == {
        "direction": ["heating", "cooling"],
        "spectrum": ["sun 1.csv", "sun 2.csv"],
    }


@pytest.mark.parametrize(
    ("name", "role"),
    [
        ("Uoc (V)", "voc"),
        ("Vpm (V)", "vmp"),
        ("I_mpp (A)", "imp"),
        ("G (W/m2)", "irradiance"),
        ("POA (W/m2)", "irradiance"),
        ("Direct normal (W/m2)", "dni"),
        ("Monitor (A)", "reference_isc"),
        ("AM", "airmass"),
        ("Angle of incidence (°)", "aoi"),
    ],
)
def test_names(write, name, role):
    assert load_readings(write(f"Run,{name}\n1,2.5")).columns == {role: 2.5}


def test_a_logger_file_with_units_and_processing_rows(write):
    readings = load_readings(write("""
        "TOA5","roof","CR1000","4711"
        "TIMESTAMP","RECORD","Isc_Avg","Tmod_Avg"
        "TS","RN","Amps","Deg C"
        "","","Avg","Avg"
        "2024-06-01 12:00:00",1,5.5,41
        """))  # fmt: skip
    assert (readings.columns["isc"][0], readings.columns["temperature"][0]) == (5.5, 314.15)


def test_a_fit_at_the_side_and_below(write):
    path = write("T (K),Isc (A),,Isc (A),9\n300,9.1,,r2,0.99\n310,9.2,,,\nTC (%/K),0.1")
    assert load_readings(path).columns["isc"].tolist() == [9.1, 9.2]


def test_a_long_table_is_read_alike_in_all_its_parts(write):
    rows = [f"{row},{row / 8},scan{row}.csv" for row in range(1, 12_001)]
    rows[5000] = f"5001, {5001 / 8} ,{'long' * 10}.csv"
    rows[7000] = f"7001,{7001 / 8},{'long' * 10}.csv"
    readings = load_readings(write("T (K),Isc (A),Spectrum\n" + "\n".join(rows)))
    assert np.array_equal(8 * readings.columns["isc"], np.arange(1, 12_001))
    assert readings.text["spectrum"] == [row.split(",")[2] for row in rows]


def test_pvlib_names_fix_the_units_only_in_company(write, notices):
    readings = load_readings(write("temp_module,i_sc,pressure\n25,5,1007"))
    assert [readings.columns[role][0] for role in readings.columns] == [298.15, 5, 100700]
    assert "pvlib" in notices.notes[0]
    with pytest.raises(InputError, match=r'units = { isc = "A" }'):
        load_readings(write("T (K),i_sc\n298,5")).columns["isc"]


def test_sensors_are_averaged(write):
    readings = load_readings(
        write("T1 (°C),T2 (K),T mean (°C),T air (°C),Isc (A)\n24,299.15,0,9,5")
    )
    assert_allclose(readings.sensors, [[297.15, 299.15]])
    assert_allclose(readings.columns["temperature"], [298.15])


def test_a_reading_is_preferred_to_its_set_point(write):
    readings = load_readings(write("T set (°C),T (°C),Isc (A),Isc corrected (A)\n25,26,5,6"))
    assert (readings.columns["temperature"][0], readings.columns["isc"][0]) == (299.15, 5)


def test_a_doubtful_name_warns(write, warned):
    assert load_readings(write("Lamp temperature (K),Isc (A)\n300,5")).columns["temperature"] == 300
    assert "is taken as the temperature" in warned()


@pytest.mark.parametrize(
    ("names", "cells", "role", "message"),
    [
        ("Voc (V)", "high", "voc", "column 3 .*line 2: 'high' is not a number"),
        ("Voc (V)", "-999", "voc", "line 2: no value is given"),
        ("Voc", "0.7", "voc", "has no known unit"),
        ("Voc (mA)", "0.7", "voc", "not a unit of voc"),
        ("Voc fwd (V),Voc rev (V)", "0.7,0.6", "voc", "could each be the voc"),
        ("T_cell (°C),T_module (°C)", "25,26", "temperature", "could each be the temperature"),
        ("T (K)", "-5", "temperature", "absolute zero"),
        ("FF (%)", "0.8", "ff", "fill factor would be 0.8 %"),
        ("Remark", "none", "pmax", "no column is named as the pmax"),
    ],
)
def test_a_faulty_column_stops_only_its_users(write, names, cells, role, message):
    readings = load_readings(write(f"Run,Isc (A),{names}\n1,5,{cells}"))
    assert readings.columns["isc"].tolist() == [5]
    with pytest.raises(InputError, match=message):
        readings.columns[role]


def test_incomplete_rows_are_dropped_for_the_roles_in_use(write, warned):
    readings = load_readings(write("T (K),Isc (A),Voc (V)\n290,,1\n300,5,\n310,6,1"))
    complete = readings.complete("temperature", "isc", "irradiance")
    assert (complete.columns["isc"].tolist(), complete.lines.tolist()) == ([5, 6], [3, 4])
    assert "line 2: no isc" in warned()


def test_settings_name_columns_and_units(write):
    options = FileOptions(
        columns={"isc": 3, "temperature": [1, 2]}, units={"isc": "mA", "temperature": "degC"}
    )
    readings = load_readings(write("24 26 5\n34 36 6"), options)
    assert_allclose(list(readings.columns.values()), [[298.15, 308.15], [0.005, 0.006]])


def test_settings_with_slips_are_refused(write):
    with pytest.raises(InputError, match=r"no column 'Isk \(A\)'. Did you mean 'Isc \(A\)'"):
        load_readings(write("T (K),Isc (A)\n300,5"), FileOptions(columns={"isc": "Isk (A)"}))
    with pytest.raises(ValueError, match="Did you mean 'temperature'"):
        FileOptions(units={"temperatur": "K"})


def test_own_uncertainties(write):
    readings = load_readings(
        write("T (°C),u (°C),Isc (mA),Voc (V),u(Isc) (%),u(Voc) (mV)\n25,0.5,200,0.7,1,2")
    )
    found = {role: values[0] for role, values in readings.uncertainties.items()}
    assert found == pytest.approx({"temperature": 0.5, "isc": 0.002, "voc": 0.002})
    assert readings.other_column("u(Voc)")[1] == "mV"


@pytest.mark.parametrize(
    ("names", "cells", "offset"),
    [
        ("Time", "2024-03-14T13:05:00", None),
        ("Time", "2024-03-14 13:05:00.000-06:00", -360),
        ("Time", "2024/03/14 13:05+0530", 330),
        ("Time", "20240314 13:05Z", 0),
        ("Time (UTC)", "14.03.24 13:05", 0),
        ("Time", "14/03/2024 13:05", None),
        ("Time", "3/14/2024 1:05:00 PM", None),
        ("Time", "14 Mar 2024 13:05", None),
        ("When", "14-Mar-2024 13:05", None),
        ("Time", '"March 14, 2024 13:05"', None),
        ("Date,Time", "2024-03-14,13:05:00", None),
        ("Year,Month,Day,Hour,Minute", "2024,3,14,13,5", None),
        ("Time", "45365.54513889", None),
        ("Time", "1710421500", 0),
    ],
)
def test_dates(write, names, cells, offset):
    readings = load_readings(write(f"{names},Isc (A),Voc (V)\n{cells},5,0.6"))
    assert readings.time[0] == np.datetime64("2024-03-14T13:05")
    assert readings.utc_offset == (None if offset is None else np.timedelta64(offset, "m"))


def test_a_date_and_a_time_between_spaces(write):
    readings = load_readings(write("Date Time Isc(A)\n2024-03-14 13:05:00 5"))
    assert (readings.time[0], readings.columns["isc"][0]) == (np.datetime64("2024-03-14T13:05"), 5)


@pytest.mark.parametrize(("day_first", "date"), [(True, "2024-02-01"), (False, "2024-01-02")])
def test_day_and_month_are_not_guessed(write, day_first, date):
    path = write("Time,Isc (A)\n01/02/2024 00:00,5")
    with pytest.raises(InputError, match=r"could be swapped.*day_first"):
        _ = load_readings(path).time
    assert load_readings(path, FileOptions(day_first=day_first)).time[0] == np.datetime64(date)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ("2024-02-30 10:00", "line 3: '2024-02-30 10:00' is not a date"),
        ("2024-02-03 10:61", "line 3: '2024-02-03 10:61' is not a date"),
        ("2024-02-03", "line 3: '2024-02-03' is not a date with a time"),
        ("2024-02-03 10:00Z", "line 2 has no UTC offset"),
    ],
)
def test_faulty_times(write, second, message):
    readings = load_readings(write(f"Time,Isc (A)\n2024-02-03 09:00,5\n{second},6"))
    with pytest.raises(InputError, match=message):
        _ = readings.time


@pytest.mark.parametrize(
    "text",
    [
        "File,T (degC)\nrun 1 a.csv,25.5\nrun 2 a.csv,35.5\n",
        "Flash log\nFile;T [°C]\nrun 1 a.csv;25,5\nrun 2 a.csv;35,5\n",
        "T/°C\tFile name\n25.5\trun 1 a.csv\n35.5\trun 2 a.csv\n",
    ],
)
def test_a_log_of_one_number_for_each_file(tmp_path, text):
    (tmp_path / "log.csv").write_text(text, encoding="utf-8")
    log = load_readings(tmp_path / "log.csv")
    assert log.columns["temperature"] == pytest.approx([298.65, 308.65])
    assert log.text["spectrum"] == ["run 1 a.csv", "run 2 a.csv"]


@pytest.mark.parametrize("sign", [1, -1])
def test_one_wild_value_does_not_decide_the_sign_of_a_current(sign):
    currents = sign * np.array([*np.full(19, 0.15), -5000.0])
    log = load_readings({"T (degC)": np.full(20, 25.0), "Isc (A)": currents})
    assert log.columns["isc"][0] == 0.15
