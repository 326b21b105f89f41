"""Job files that are not in UTF-8, and output to a stream that is not."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from report.jobs_for_reports import CALIBRATION, certificate, write_job

from metrotc.errors import InputError, collect_notices
from metrotc.jobs.code_pages import job_text
from metrotc.jobs.runner import run_job
from metrotc.report.output import write_certificate

NOT_WESTERN = {
    "cp1250": ["Dvořák", "Jiří", "Wrocław", "Łódź", "Šimůnek", "Dąbrowski", "Český Těšín"],
    "cp1251": ["Иванов", "Лаборатория", "ООО Солнце", "Київ", "Лев"],
    "cp1253": ["Εργαστήριο"],
    "gbk": ["张伟", "中国计量科学研究院", "李娜", "北京", "光伏 25 ℃"],
    "cp932": ["山田太郎", "産業技術総合研究所", "ソーラー", "東京", "佐藤", "試験 25 ℃"],
    "cp949": ["김민수", "한국"],
}
WESTERN = [
    *("Müller Prüflabor, Größe", "Métrologie, Besançon, cœur, l’été", "São João, calibração"),
    *("Ångström, Växjö", "Bjørn Sæther, Århus", "Þórður Guðmundsson, þýðing", "Määttä, hääyö"),
    *("¿Muñoz? 3º, nº 5, Güemes", "Citroën™", "Tomáš Škoda", "Dvorákstraße", "„Öl“ – «été»"),
    *("JOSÉ MARÍA", "Niccolò", "Müller-Nuñez", "Jõgeva", "Färöer, Tórshavn, Høgni", "“Café”"),
]


def saved(folder, name, encoding):
    (folder / "job.toml").write_bytes(f'# a job\n\ntitle = "{name}"\n'.encode(encoding))
    return folder / "job.toml"


@pytest.mark.parametrize(
    ("encoding", "name"), [(page, name) for page, names in NOT_WESTERN.items() for name in names]
)
def test_text_that_is_not_western_is_refused(tmp_path, encoding, name):
    with pytest.raises(InputError, match=r"job\.toml: line 3: .*Save the file as UTF-8"):
        run_job(saved(tmp_path, name, encoding))
    for unicode in ("utf-8", "utf-8-sig", "utf-16"):
        assert name in job_text(saved(tmp_path, name, unicode))


@pytest.mark.parametrize("name", WESTERN)
def test_western_text_is_read_with_a_warning(tmp_path, name):
    with collect_notices() as notices:
        assert name in job_text(saved(tmp_path, name, "cp1252"))
    (warning,) = notices.warnings
    assert re.search(r"“(\w+)” \(line 3\)", warning)[1] in name


@pytest.mark.parametrize(
    ("text", "encoding"),
    [('a = "25 °C ± 1 µA/cm², m³h, W·m²·°C"', "cp1252"), ('a = "#" # Иванов "Иванов"', "cp1251")],
)
def test_units_and_comments_are_in_no_doubt(tmp_path, text, encoding):
    (tmp_path / "job.toml").write_bytes(text.encode(encoding))
    with collect_notices() as notices:
        job_text(tmp_path / "job.toml")
    assert notices.warnings == []


def test_a_stray_byte_in_utf_8_does_not_reach_a_name(tmp_path):
    (tmp_path / "job.toml").write_bytes('a = "25 °C"\n'.encode() + 'b = "Müller"'.encode("cp1252"))
    with pytest.raises(InputError, match="line 2"):
        job_text(tmp_path / "job.toml")


def test_the_laboratory_is_warned_and_not_its_customer(tmp_path):
    job = write_job(tmp_path, CALIBRATION, certificate({"customer.name": '"Kovács Gyõr"'}))
    job.write_bytes(job.read_text("utf-8").encode("cp1252", "ignore"))
    result = run_job(job)
    assert any("“Kovács”" in text and "“Gyõr”" in text for text in result.warnings)
    stated = write_certificate(result, tmp_path / "c.xml").read_text("utf-8")
    assert ("Kovács" in stated, "not in UTF-8" in stated) == (True, False)


def test_symbols_are_spelt_out_where_the_stream_lacks_them(tmp_path):
    readme = (Path(__file__).parents[2] / "README.md").read_text("utf-8")
    row = CALIBRATION.replace("reference calibration", "α, β, δ at 5 mΩ, 1 K⁻¹, 25 °C, Dvořák")
    script = re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1]
    script += "from metrotc.cli import app; app(['run', 'job.toml'])"
    write_job(tmp_path, row)
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True
    )
    printed = run.stdout.decode("cp1252")
    assert (run.returncode, run.stderr, "?" in printed) == (0, b"", False)
    assert "alpha, beta, delta at 5 mohm, 1 K^-1, 25 °C, Dvo\\u0159ák" in printed
    assert re.search(r"61\.6 % +inf", printed)
