"""Input beyond every limit, and damaged jobs: status 2 and a message, never a crash or a hang."""

import random
import re
import subprocess
import sys

import pytest
from report.jobs_for_reports import CALIBRATION, certificate, contents, write_job
from typer.testing import CliRunner

from metrotc.cli import app
from metrotc.errors import InputError
from metrotc.examples import write_example
from metrotc.jobs.runner import run_job
from metrotc.report.as_json import to_dict


def refusal(*arguments):
    run = CliRunner().invoke(app, [str(each) for each in arguments])
    assert (run.exit_code, run.stderr[:6]) == (2, "Error:"), run.output
    assert len(run.stderr) < 20_000
    return run.stderr


@pytest.mark.parametrize(
    "value",
    ["3 A*dB", "3 A*km^400/m^400", "3 A*(hour/s)^99999999", "1e300 mA", "9" * 5000 + " A"],
    ids=lambda value: value[:24],
)
def test_a_quantity_beyond_the_limits(tmp_path, value):
    job = write_job(tmp_path, CALIBRATION)
    job.write_text(job.read_text("utf-8").replace("3.1894 A", value), "utf-8")
    assert "test.isc" in refusal("run", job)


def test_an_uncertainty_beyond_the_limits(tmp_path):
    job = write_example("iv", tmp_path)
    for path in tmp_path.rglob("*.toml"):
        text = re.sub(r'(?m)^U = "[\d.]+ %"', 'U = "1e300 %"', path.read_text("utf-8"), count=1)
        path.write_text(text, "utf-8")
    assert "[[uncertainty]]" in refusal("run", job)


@pytest.mark.parametrize(
    ("current", "size", "fault"),
    [
        ("1e99 A", "1e10 %", "job.toml: isc: the uncertainty is too large"),
        ("1e100 A", "1 %", "result isc is not"),
    ],
)
def test_a_result_beyond_the_limits(tmp_path, current, size, fault):
    job = write_job(tmp_path, CALIBRATION.replace("1 %", size))
    job.write_text(job.read_text("utf-8").replace("3.1894 A", current), "utf-8")
    assert fault in refusal("run", job)


@pytest.mark.parametrize(
    ("head", "message"),
    [
        ("a = " + "9" * 5000, "line 1: a number may have at most 100 digits"),
        ("a = 0x" + "f" * 5000, "at most 100 digits"),
        ("a = " + "9" * 30, "a: a whole number may be at most"),
        (".".join("a" * 3000) + " = 1", "line 1: a dotted key may have at most 32 parts"),
        ("[" + " . ".join(['"a"'] * 3000) + "]", "at most 32 parts"),
        ("".join(f"a.k{n} = 1\n" for n in range(3000)), "at most 1,000 keys"),
        ("a = " + "[" * 100 + "]" * 100, "nested at most 32 deep"),
        ("a = " + "{a = " * 3000 + "1" + "}" * 3000, "nested too deeply"),
        ("#" * 5_000_001, "at most 5,000,000 characters"),
        (f"include = ['{'n' * 300}']", "too long"),
    ],
    ids=lambda text: text[:16],
)
def test_a_job_file_beyond_the_limits(tmp_path, head, message):
    assert message in refusal("run", write_job(tmp_path, head=head))


@pytest.mark.parametrize("nested", [True, False])
def test_too_many_includes(tmp_path, nested):
    for n in range(1200):
        (tmp_path / f"{n}").write_text(f"include = ['{n + 1}']" if nested else "")
    job = write_job(tmp_path, head=f"include = {[str(n) for n in range(1 if nested else 1200)]}")
    assert "at most 200 files, nested at most 32 deep" in refusal("run", job)


@pytest.mark.parametrize("arguments", [["verify"], ["run"], ["run", "job.toml", "--out"]])
def test_a_name_that_is_too_long(tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(write_job(tmp_path).parent)
    assert "n" * 300 in refusal(*arguments, "n" * 300)


def test_a_certificate_number_that_is_too_long(tmp_path):
    job = write_job(tmp_path, CALIBRATION, certificate({"number": f'"{"7" * 2000}"'}))
    assert "certificate.number" in refusal("run", job, "--out", tmp_path / "out")


@pytest.mark.parametrize("more", [["--out", "out"], []])
def test_a_limit_on_the_size_of_files(tmp_path, more):
    resource = pytest.importorskip("resource")
    before = contents(write_job(tmp_path / "job", CALIBRATION).parent)
    with (tmp_path / "printed").open("wb") as printed:
        run = subprocess.run(
            [sys.executable, "-B", "-m", "metrotc", "run", "job.toml", *more],
            cwd=tmp_path / "job",
            stdout=printed,
            stderr=subprocess.PIPE,
            preexec_fn=lambda: resource.setrlimit(
                resource.RLIMIT_FSIZE, [50_000 if more else 99] * 2
            ),
        )
    assert (run.returncode, b"File too large" in run.stderr) == (2, True)
    assert (b"Traceback" in run.stderr, contents(tmp_path / "job")) == (False, before)


ODD_VALUES = [
    *("0", "-1", "1e308", "-1e308", "1e-320", "inf", "nan", "true", "9223372036854775807"),
    *('""', '" "', '"\\u0000"', '"0 A"', '"-1 %"', '"1e-300 A"', '"1e200 %"', '"nan K"', '"*"'),
    *("[]", "[[]]", "[1, 'a']", "[{}]", "{}", "{ result = '.' }", "{ file = 'job.toml' }"),
    *("{ column = 0 }", "2026-01-01", "0001-01-01T00:00:00Z", "12:00:00", "'job.toml'", "'/'"),
]
FURTHER_KEYS = [
    *("include", "procedure", "uncertainty", "title", "dof", "k", "on", "id", "distribution"),
    *("half_width", "u", "correlation", "name", "temperature", "mismatch", "target", "a.b"),
]


def damaged(text, rng):
    lines = [line for line in text.splitlines() if line and line[0] != "#"]
    for _ in range(rng.choice([1, 1, 2])):
        at, kind = rng.randrange(len(lines)), rng.random()
        if kind < 0.5:
            lines[at] = f"{lines[at].split('=')[0]}= {rng.choice(ODD_VALUES)}"
        elif kind < 0.7:
            lines.insert(at, f"{rng.choice(FURTHER_KEYS)} = {rng.choice(ODD_VALUES)}")
        elif kind < 0.8:
            lines.insert(rng.randrange(len(lines)), lines.pop(at))
        else:
            cut = rng.randrange(len(lines[at]) + 1)
            sign = rng.choice("\"'[]{}.=#\\^(e9-\0é")
            lines[at] = lines[at][:cut] + sign + lines[at][cut + rng.randrange(2) :]
    return "\n".join(lines)


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2, 3))])
def test_a_damaged_job_is_refused_or_gives_finite_results(tmp_path, seed):
    rng, job = random.Random(seed), write_job(tmp_path, CALIBRATION)
    sound, outcomes = job.read_text("utf-8"), set()
    for _ in range(3000 if seed else 200):
        job.write_text(text := damaged(sound, rng), "utf-8")
        try:
            results = to_dict(run_job(job))["results"].values()
        except InputError:
            outcomes.add("refused")
        else:
            outcomes.add("ran")
            assert all(None not in (each["value"], each["U"]) for each in results), text
    assert outcomes == {"refused", "ran"}
