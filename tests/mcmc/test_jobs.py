"""`--mcmc` on jobs."""

import json

import numpy as np
import pytest

from metrotc.errors import InputError
from metrotc.examples import write_example
from metrotc.jobs.runner import run_job
from metrotc.report.as_json import to_dict


def example(name, folder, mcmc="draws = 1000", replace=("", "")):
    write_example(name, folder)
    job = folder / "job.toml"
    text = job.read_text(encoding="utf-8").replace(*replace)
    job.write_text(f"{text}\n[mcmc]\n{mcmc}\n", encoding="utf-8")
    return job


def sizes_of(result, fit):
    return {size["name"]: size for size in result.inference.extra["fits"][fit]["sizes"]}


@pytest.mark.parametrize(
    "name",
    [
        "isc",
        *(pytest.param(n, marks=pytest.mark.slow) for n in ("steady", "dsr", "compare")),
    ],
)
def test_every_output_and_curve_gets_a_posterior_near_its_budget(name, tmp_path):
    result = run_job(example(name, tmp_path), mcmc=True, seed=1)
    assert result.mcmc.keys() == result.quantities.keys()
    for key, budget in result.budgets.items():
        posterior = result.mcmc[key]
        assert posterior.converged
        assert posterior.mean.m == pytest.approx(budget.value.m, abs=0.5 * budget.u.m)
        assert 0.5 < np.ptp(posterior.interval.m) / 2 / budget.U.m < 2
    assert set() < result.inference.chains.keys() <= result.findings.lines.keys()
    assert [chart.key for chart in result.inference.charts()] == [
        f"inferred_{fit}" for fit in result.inference.chains
    ]
    tables = {table.key for table in result.tables}
    assert {"mcmc_sizes", "mcmc_readings", "mcmc_diagnostics"} <= tables
    document = json.loads(json.dumps(to_dict(result), allow_nan=False))
    assert all(fit["converged"] for fit in document["mcmc"]["fits"].values())


def test_an_understated_row_is_shown_beside_the_budget_and_a_prior_can_fix_it(tmp_path):
    rng, celsius = np.random.default_rng(1), np.linspace(15, 65, 21)
    isc = (1 + 5e-4 * (celsius - 25)) * rng.normal(1, 1e-3, celsius.size)
    header = "T (degC),Isc (A)"
    np.savetxt(tmp_path / "r.csv", np.c_[celsius, isc], delimiter=",", header=header, comments="")
    text = (
        'procedure = "temperature-series"\nlight = "steady"\ntest.readings = "r.csv"\n'
        '[[uncertainty]]\nname = "noise"\non = "test.readings.isc"\nu = "0.03 %"\n'
        'varies_with = ["reading"]\n'
    )
    (tmp_path / "job.toml").write_text(text)
    result = run_job(tmp_path, mcmc=True, seed=1)
    size = sizes_of(result, "readings")["noise"]
    observed = 100 * np.std(isc / np.polyval(np.polyfit(celsius, isc, 1), celsius), ddof=2)
    assert (size["stated"], size["unit"], size["contradiction"]) == (0.03, "%", "larger")
    assert size["median"] == pytest.approx(observed, rel=0.05)
    assert any("put 'noise' at" in warning for warning in result.warnings)

    (tmp_path / "job.toml").write_text(text + "[mcmc]\npriors = { noise = 1 }\n")
    assert sizes_of(run_job(tmp_path, mcmc=True, seed=1), "readings")["noise"]["median"] == 0.03


def test_an_unconverged_job_is_marked_everywhere(tmp_path):
    result = run_job(example("steady", tmp_path, "max_steps = 20\ndraws = 500"), mcmc=True, seed=1)
    assert not any(posterior.converged for posterior in result.mcmc.values())
    assert any("NOT CONVERGED" in warning for warning in result.warnings)
    assert result.inference.tables[-1].rows[0][-1] == "NOT CONVERGED"
    assert to_dict(result)["results"]["beta"]["mcmc"]["converged"] is False


def test_interpolation_has_nothing_to_learn_from_and_says_so(tmp_path):
    job = example("isc", tmp_path, replace=('method = "derivative"', 'method = "interpolate"'))
    result = run_job(job, mcmc=True, seed=1)
    assert any("MCMC had no data" in warning for warning in result.warnings)
    assert result.mcmc["isc"].u.m == pytest.approx(result.budgets["isc"].u.m, rel=0.1)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("size_factor = 0.5", "mcmc.size_factor"),
        ("draws = 5", "mcmc.draws"),
        ("prior = 2", "Did you mean 'priors'"),
        ('priors = { "no such row" = 2 }', "job.toml: mcmc: a prior names 'no such row'"),
    ],
)
def test_bad_settings_are_explained(table, message, tmp_path):
    with pytest.raises(InputError, match=message):
        run_job(example("steady", tmp_path, table), mcmc=True, seed=1)
