import csv

import pytest
from typer.testing import CliRunner

import metrotc as mt
from metrotc.cli import app
from metrotc.examples import example_files, write_files


@pytest.fixture(scope="module")
def files():
    return example_files("compare")


@pytest.fixture
def compare(tmp_path, files):
    def run(**edits):
        """Each keyword names a job, and gives text to replace in it."""
        edited = dict(files)
        for name, (old, new) in edits.items():
            path = "job.toml" if name == "top" else f"{name}/job.toml"
            assert old in edited[path].decode()
            edited[path] = edited[path].decode().replace(old, new).encode()
        write_files(edited, tmp_path)
        return mt.run_job(tmp_path)

    return run


def test_the_lamp_explains_the_gap_and_a_shared_row_cancels(compare):
    result = compare()
    assert result.normalised_error("difference_raw") > 5
    assert result.normalised_error("difference") < 1
    assert result.conclusion.startswith("The methods agree")
    name = "common temperature standard"
    alone = result.budgets["alpha_simulator"][name].contribution.m
    assert alone == pytest.approx(1e-3 * result.budgets["alpha_simulator"].value.m, rel=0.01)
    assert result.budgets["difference"][name].contribution.m < 0.2 * alone


def test_rows_of_one_name_are_independent_and_told_apart(compare):
    rows = compare(dsr=("gradient to the junction", "sensor to junction")).budgets["difference"]
    assert rows["sensor to junction (DSR)"].id != rows["sensor to junction (simulator)"].id


def test_rows_with_one_id_are_one_row(compare):
    result = compare(
        dsr=('"gradient to the junction"', '"sensor to junction"\nid = "stage"'),
        simulator=('"sensor to junction"', '"sensor to junction"\nid = "stage"'),
    )
    alpha = result.budgets["alpha_predicted"].value.m
    row = result.budgets["difference"]["sensor to junction"]
    assert row.contribution.m < 0.3 * alpha * 0.02 / 3**0.5


@pytest.mark.parametrize(
    ("edits", "cause"),
    [
        ({"top": ('dsr = "dsr/', 'dsr = "simulator/')}, "'dsr' job is needed"),
        ({"top": ("dsr.test.signal", "dsr.test.sginal")}, "Did you mean 'dsr.test.signal.temp"),
        ({"simulator": ("[fit]", '[target]\ntemperature = "30 degC"\n[fit]')}, "different temp"),
        ({"simulator": ('spectrum = "led.csv"', "")}, "needs the lamp's spectrum"),
    ],
)
def test_bad_comparisons(compare, edits, cause):
    with pytest.raises(mt.InputError, match=cause):
        compare(**edits)


@pytest.mark.parametrize(("isc", "met"), [("160 mA", True), ("100 mA", False)])
def test_the_bias_check_of_raw_scans(compare, isc, met):
    assert compare(dsr=("160 mA", isc)).checks["DSR: Bias current 30 % to 40 % of Isc"] is met


def test_a_missing_contribution_is_listed(compare):
    assert compare(dsr=('"bias level"', '"Vorlicht"')).findings.left_out == ["DSR: bias level"]


def test_a_row_can_say_what_it_covers(compare):
    edit = ('"bias level"', '"Vorlicht"\ncovers = "bias level"')
    assert compare(dsr=edit).findings.left_out == []


def test_each_student_has_a_cell_of_their_own_whose_truth_the_lecturer_has(tmp_path):
    arguments = ["classroom", str(tmp_path), "--students", "2", "--seed", "7"]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    lines = (tmp_path / "truth.csv").read_text(encoding="utf-8").splitlines()
    truths = list(csv.DictReader(lines[1:]))
    assert len({truth["alpha under AM1.5G (%/K)"] for truth in truths}) == 2
    for truth in truths:
        folder = tmp_path / truth["Student"]
        found = {
            "alpha under AM1.5G (%/K)": mt.run_job(folder / "dsr").budgets["alpha"],
            "beta under the lamp (%/K)": mt.run_job(folder / "simulator").budgets["beta"],
        }
        for column, budget in found.items():
            assert abs(budget.value.m_as("%/K") - float(truth[column])) < 3 * budget.u.m_as("%/K")
