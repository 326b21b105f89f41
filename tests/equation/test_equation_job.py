"""The procedure `equation`: published examples, and the conditions of earlier results."""

import pytest

import metrotc as mt
from metrotc.extension import UNKNOWN, HoldsUnder, corrected, measured


def run(inputs, results, **more):
    return mt.run_job({"procedure": "equation", "inputs": inputs, "results": results, **more})


def earlier(value, kind, **conditions):
    result = mt.make_result({"y": value}, holds_under={"y": HoldsUnder.of(kind, **conditions)})
    return {"result": result, "name": "y"}


def at(text):
    return corrected(mt.quantity(text))


def test_the_end_gauge_of_the_gum(tmp_path):
    result = mt.run_job(mt.write_example("gauge", tmp_path))
    budget = result.budgets["l"]  # JCGM 100, H.1.4 and H.1.6
    assert budget.value.m_as("mm") == pytest.approx(50.000838, abs=1e-9)
    assert (round(budget.u.m_as("nm")), int(budget.dof)) == (32, 16)
    assert result.warnings == []


def test_results_keep_their_order_and_get_a_customary_unit():
    results = {"r": {"equation": "v / i"}, "g": "1 / r", "twice": "2 * i"}
    outputs = run({"v": "3.0(1) V", "i": "2 mA"}, results).findings.outputs
    shown = [(each.key, each.main, str(mt.quantity(1, each.shown_unit).units)) for each in outputs]
    assert shown == [("r", False, "ohm"), ("g", True, "siemens"), ("twice", True, "milliampere")]


def test_a_model_that_first_order_cannot_follow_is_warned_of():
    job = {"theta": "0(2) deg"}, {"y": "cos(theta)"}
    assert [each.code for each in run(*job).warnings] == ["first-order-fails"]


def test_an_earlier_result_is_taken_as_it_is_and_cancels_against_itself():
    isc = earlier("150(1) mA", "isc", temperature=at("25 degC"))
    result = run({"a": isc, "b": isc}, {"ratio": "a / b"})
    assert (result.budgets["ratio"].u.m, result.warnings) == (0, [])


def test_values_of_other_conditions_are_objected_to_unless_that_is_meant():
    inputs = {
        "i": earlier("150(1) mA", "isc", temperature=at("25 degC")),
        "v": earlier("600(1) mV", "voc", temperature=measured(mt.quantity("50 degC"))),
    }
    (warning,) = run(inputs, {"j": "2 * i", "p": "j * v", "q": "2 * p"}).warnings
    assert "p is based on" in warning
    assert "i (25 °C), v (50 °C)" in warning
    assert not run(inputs, {"p": {"equation": "i * v", "mixes_conditions": True}}).warnings
    claimed = {"equation": "v", "corrected_to": {"temperature": "25 degC"}}
    assert [each.code for each in run(inputs, {"y": claimed}).warnings] == ["other-conditions"]


def test_a_condition_that_matters_and_is_not_stated_is_unknown():
    inputs = {"i": earlier("150(1) mA", "isc", spectrum=measured("LED"))}
    warm = {"equation": "i", "corrected_to": {"temperature": "25 degC"}}
    held = run(
        inputs, {"y": warm, "isc": warm, "plain": "1.002 * i", "square": "i * i"}
    ).holds_under
    assert held["y"].conditions == {"spectrum": UNKNOWN, "temperature": at("25 degC")}
    assert held["isc"].conditions["irradiance"] == UNKNOWN
    assert (held["plain"].kind, held["plain"].conditions) == ("isc", {"spectrum": UNKNOWN})
    assert "square" not in held


@pytest.mark.parametrize(
    ("inputs", "results", "message"),
    [
        ({"a b": "1 A"}, {"y": "1"}, "inputs.a b: .*is not allowed in an equation"),
        ({"y": "1 A"}, {"y": "y"}, "results.y: an input or an earlier result has this name"),
        ({"x": "1 A"}, {"y": "z", "z": "x"}, "results.y: 'z' is neither"),
        ({"x": "3 dBm"}, {"y": "x"}, "inputs.x: dBm is a logarithmic unit"),
        ({"x": {"label": "X"}}, {"y": "x"}, "inputs.x: give one of"),
        ({"x": {"readings": "absent.csv"}}, {"y": "x"}, "inputs.x: .*absent.csv"),
        ({"x": "1 A"}, {}, "results: "),
    ],
)
def test_a_fault_names_its_key(inputs, results, message):
    with pytest.raises(mt.InputError, match=message):
        run(inputs, results)


@pytest.mark.parametrize(
    ("heading", "expected"),
    [
        ("x (kΩ)", "2 kohm"),
        ("x [psi]", "2 psi"),
        ("x/µm", "2 um"),
        ("x (S)", None),
        ("x (run 2)", None),
    ],
)
def test_readings_may_have_any_unit_and_an_unclear_one_is_refused(tmp_path, heading, expected):
    (file := tmp_path / "log.csv").write_text(f"{heading}\n1.9\n2.0\n2.1\n", "utf-8")
    job = {"x": {"readings": file, "column": 1}}, {"y": "x"}
    if expected is None:
        with pytest.raises(mt.InputError, match="Give `unit`"):
            run(*job)
    else:
        assert mt.estimate(run(*job)["y"] / mt.quantity(expected)).m_as("") == pytest.approx(1)


@pytest.mark.parametrize(
    "text",
    [
        "V\n1.9\n2.0\n\n2.1\n",
        "Shunt, run 2\r\nV\r\n1,9\r\n2,0\r\n2,1\r\n",
        "1.9\n2\n2.1",
        "V,n\n1,9\n2,0\n3,1\n",
    ],
)
def test_readings_may_stand_in_one_column_alone(tmp_path, text):
    (file := tmp_path / "log.csv").write_bytes(text.encode())
    budget = run({"x": {"readings": file, "column": 1}}, {"y": "x"}).budgets["y"]
    spread = 1 if "V,n" in text else 0.1
    assert (budget.value.m, budget.u.m) == pytest.approx((2, spread / 3**0.5))


def test_a_comma_that_may_part_columns_or_decimals_is_refused(tmp_path):
    (file := tmp_path / "log.csv").write_text("1,9\n2,0\n2,1\n")
    with pytest.raises(mt.InputError, match="one number or two"):
        run({"x": {"readings": file, "column": 1}}, {"y": "x"})


def test_columns_of_one_file_stay_simultaneous_whatever_names_their_units(tmp_path):
    (file := tmp_path / "log.csv").write_text("a,b\n1.9,19\n2.0,20\n2.1,21\n")
    inputs = {
        "a": {"readings": {"file": file, "column": "b", "unit": "mV"}},
        "b": {"readings": {"file": file, "unit": "A"}, "column": "a"},
    }
    budget = run(inputs, {"r": "a / b"}).budgets["r"]
    assert (budget.value.m_as("mohm"), budget.u.m_as("mohm")) == pytest.approx((10, 0), abs=1e-6)
    inputs["b"]["readings"]["decimal"] = "."
    with pytest.raises(mt.InputError, match="with other settings"):
        run(inputs, {"r": "a / b"})


def test_a_loggers_mark_for_a_gap_is_not_averaged(tmp_path):
    (file := tmp_path / "log.csv").write_text("n,G (W/m2)\n1,999\n2,-999\n3,1001\n4,-7999\n")
    result = run({"g": {"readings": file, "column": 2}}, {"y": "g"})
    assert (result.budgets["y"].value.m, result.budgets["y"].u.m) == pytest.approx((1000, 1))
    assert "lines 3, 5: no value is given" in " ".join(result.warnings)
