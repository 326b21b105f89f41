"""Every result goes into every key that can take it, and comes out right or is objected to."""

import pytest
from jobs.chain_bench import Bench

import metrotc as mt
from metrotc.gum.archive import dumps

LAMP = '[source]\nspectrum = "lamp.csv"\n'
SPECTRAL = f'response = "cell.csv"\n[reference]\nresponse = "filter.csv"\n{LAMP}'
ELSEWHERE = '[target]\nspectrum = "AM1.5D"\nirradiance = "900 W/m^2"\ntemperature = "50 degC"\n'
ALLOWED = 1.5e-3  # beside U, for what the jobs here state no uncertainty of


def isc_job(bench, test="cell", reference="filter", head="", **keys):
    keys = {"calibrated_isc": f'"{bench.isc(reference)} A"'} | keys
    own = {key.removeprefix("test_"): keys.pop(key) for key in [*keys] if key.startswith("test_")}
    own = {"isc": f'"{bench.isc(test, 45, "lamp")} A"'} | own
    return "\n".join(
        [
            f'procedure = "isc"\n{head}\n[test]\nresponse = "{test}.csv"\ntemperature = "45 degC"',
            *(f"{key} = {value}" for key, value in own.items()),
            f'[reference]\nresponse = "{reference}.csv"\ntemperature = "55 degC"',
            f'isc = "{bench.isc(reference, 55, "lamp")} A"',
            *(f"{key} = {value}" for key, value in keys.items()),
            LAMP,
        ]
    )


def iv_job(bench, procedure=2, **keys):
    lamp_over_sun = bench.isc(light="lamp") / bench.isc()
    warm_lamp = (bench.isc("cell", 55, "lamp") / bench.isc(light="lamp") - 1) / 30
    temperatures = 'temperatures = ["25 degC", "40 degC", "55 degC"]'
    warming = bench.curve_files((25, 1000), (40, 1000), (55, 1000))
    given = {
        "mismatch": lamp_over_sun,
        "alpha": f'"{warm_lamp} 1/K"',
        "beta": f'"{(bench.values(45)[1] - bench.values()[1]) / 20} V/K"',
        "rs": f'"{bench.rs} ohm"',
        "kappa": '"0 ohm/K"',
    }
    if keys.pop("sets", False):
        del given["rs"], given["kappa"]
        dimming = bench.curve_files((25, 1000), (25, 800), (25, 600))
        given["rs_curves"] = (
            f'{{ files = {dimming}, temperatures = ["25 degC", "25 degC", "25 degC"] }}'
        )
        given["kappa_curves"] = f"{{ files = {warming}, {temperatures} }}"
    lines = "".join(f"{key} = {value}\n" for key, value in (given | keys).items())
    return (
        f'procedure = "iv"\niec_procedure = {procedure}\n[test]\n{lines}'
        f'curve = {bench.curve_files((55, 850))[1:-1]}\nirradiance = "850 W/m^2"\n'
        'temperature = "55 degC"\n'
    )


def transfer_job(calibrated_isc):
    return (
        f'procedure = "tabular"\n[test]\nresponse = "cell.csv"\ncalibrated_isc = {calibrated_isc}\n'
        '[source]\nspectrum = "AM1.5G"\n[target]\nspectrum = "AM1.5D"\n'
    )


def earlier_jobs(bench):
    def series(level=1000, known=True):
        readings = bench.readings(range(15, 61, 5), [level], known)
        return (
            f'procedure = "temperature-series"\nlight = "steady"\n[test]\nreadings = {readings}\n'
        )

    grid = bench.readings([15, 25, 50, 75], [200, 400, 600, 800, 1000, 1100])
    matrix = f'procedure = "matrix"\n[test]\nreadings = {grid}\n'
    point = '[points.warm]\nirradiance = "800 W/m^2"\ntemperature = "45 degC"\n'
    dsr = 'procedure = "dsr"\n[test]\nresponse = "cell.csv"\n'
    warm_mismatch = bench.isc("cell", 50, "lamp") / bench.isc("cell", 50)
    return {
        "isc": isc_job(bench),
        "isc elsewhere": isc_job(
            bench, calibrated_under='"AM1.5G"', calibrated_irradiance='"1000 W/m^2"'
        )
        + ELSEWHERE,
        "dsr": dsr,
        "dsr elsewhere": dsr + '[target]\nspectrum = "AM1.5D"\ntemperature = "60 degC"\n',
        "series": series(),
        "series corrected": series() + SPECTRAL,
        "series at 60": series() + SPECTRAL + '[target]\ntemperature = "60 degC"\n',
        "series dim": series(200) + SPECTRAL + '[target]\nirradiance = "200 W/m^2"\n',
        "series in unknown light": series(400, known=False),
        "matrix": matrix + point,
        "matrix corrected": matrix + SPECTRAL + point,
        "iv 1": iv_job(bench, 1, sets=True),
        "iv 2": iv_job(bench, 2, sets=True),
        "iv at 50": iv_job(bench, 2, sets=True, mismatch=warm_mismatch)
        + '[target]\ntemperature = "50 degC"\n',
        "transfer": transfer_job(f'"{bench.isc()} A"'),
    }


def later_jobs(bench):
    """By key: the units that it takes, its job for a value, and the true results."""
    at_stc = dict(zip(("isc", "voc", "pmax"), bench.values(), strict=True))
    back, constant = ("filter", "cell"), 'method = "coefficients"'
    of_filter = {"isc": bench.isc("filter")}

    def under_lamp(device, t):
        return (
            f'"{(bench.isc(device, t, "lamp") / bench.isc(device, 25, "lamp") - 1) / (t - 25)} 1/K"'
        )

    def iv(key, *units, procedure=2):
        return units, lambda value: iv_job(bench, procedure, **{key: value}), at_stc

    return {
        "reference.calibrated_isc": (
            ["A"],
            lambda value: isc_job(bench, *back, calibrated_isc=value),
            of_filter,
        ),
        "test.isc": (["A"], lambda value: isc_job(bench, test_isc=value), {"isc": at_stc["isc"]}),
        "reference.alpha": (
            ["1/K"],
            lambda value: isc_job(
                bench, *back, constant, alpha=value, test_alpha=under_lamp("filter", 45)
            ),
            of_filter,
        ),
        "test.alpha of isc": (
            ["1/K"],
            lambda value: isc_job(
                bench, head=constant, test_alpha=value, alpha=under_lamp("filter", 55)
            ),
            {"isc": at_stc["isc"]},
        ),
        "test.calibrated_isc": (["A"], transfer_job, {"isc": bench.isc(light="AM1.5D")}),
        "test.mismatch": iv("mismatch", ""),
        "test.alpha": iv("alpha", "1/K", "A/K"),
        "test.beta": iv("beta", "1/K", "V/K"),
        "test.beta of procedure 1": iv("beta", "1/K", "V/K", procedure=1),
        "test.rs": iv("rs", "ohm"),
        "test.kappa": iv("kappa", "ohm/K"),
        "test.b1": iv("b1", ""),
        "test.voc_stc": iv("voc_stc", "V"),
    }


def run(bench, text):
    (bench.folder / "job.toml").write_text(text, encoding="utf-8")
    return mt.run_job(bench.folder / "job.toml")


@pytest.fixture(scope="module", params=[1, pytest.param(2, marks=pytest.mark.slow)])
def stored(request, tmp_path_factory):
    """The bench, and each earlier result with its unit. Only u is kept of its model, for speed."""
    bench, found = Bench(tmp_path_factory.mktemp("chain"), request.param), []
    for title, text in earlier_jobs(bench).items():
        result = run(bench, text)
        values = {
            key: mt.measured(own.value, mt.Effect("earlier", own.u))
            for key, own in result.budgets.items()
        }
        archive = dumps(values, result.findings.stored_conditions())
        (bench.folder / f"{title}.json").write_text(archive, encoding="utf-8")
        found += [(title, key, value.units) for key, value in values.items()]
    return bench, found


QUICK = ["reference.calibrated_isc", "test.isc", "test.alpha of isc", "test.mismatch"]
SLOW = [
    *("reference.alpha", "test.calibrated_isc", "test.alpha", "test.beta"),
    *("test.beta of procedure 1", "test.rs", "test.kappa", "test.b1", "test.voc_stc"),
]


@pytest.mark.parametrize("case", [*QUICK, *(pytest.param(k, marks=pytest.mark.slow) for k in SLOW)])
def test_a_chained_result_is_right_or_objected_to(stored, case):
    (bench, found), key = stored, case.split()[0]
    units, job, truths = later_jobs(bench)[case]
    wrong, accepted = [], 0
    for title, name, unit in found:
        if not any(mt.quantity(1.0, unit).is_compatible_with(each) for each in units):
            continue
        try:
            result = run(bench, job(f'{{ result = "{title}.json", name = "{name}" }}'))
        except mt.InputError:
            continue
        if any(key in warning for warning in result.warnings):
            continue
        accepted += 1
        for output, truth in truths.items():
            stated = result.budgets[output]
            value, expanded = (each.to_base_units().m for each in (stated.value, stated.U))
            if abs(value - truth) > expanded + ALLOWED * truth:
                wrong.append(f"{title}: {name} puts {output} off by {value / truth - 1:+.2%}")
    assert wrong == []
    # A key that takes a reading has no use for any of these results.
    assert (accepted > 0) == (key != "test.isc")


def test_what_an_earlier_budget_lacks_is_said_all_along_the_chain(tmp_path):
    bench = Bench(tmp_path, 1)
    mt.write_output(run(bench, earlier_jobs(bench)["series"]), tmp_path / "series")
    taken = '{ result = "series" }'
    curve = run(bench, iv_job(bench, alpha=taken, beta=taken))
    lacking = [name for name in curve.left_out.values() if "sensor to junction (in " in name]
    assert len(lacking) == 1
    mt.write_output(curve, tmp_path / "curve")
    last = run(
        bench, 'procedure = "equation"\ninputs.pmax.result = "curve"\nresults.two = "2 * pmax"'
    )
    assert any(name.startswith(lacking[0]) for name in last.left_out.values())
