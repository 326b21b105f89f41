"""Each guard, on loopback, against a server that the test has started."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import matplotlib
import pytest
from web.client import AREA, Client, words

from metrotc import run_job, write_output
from metrotc.errors import InputError
from metrotc.web import guard
from metrotc.web.server import Server

OUTSIDE = "lies outside the folder"
SECRET = "kept-from-the-page"
FOUND_FONTS = """
#context {
  let is-found(font) = measure(text(font: font, fallback: false, "i")).width > 0pt
  panic("found: " + ("cmr10", "cmtt10").filter(is-found).join(" ") + ".")
}
"""


@pytest.fixture
def job(root):
    (root / "job.toml").write_text(AREA)
    return root / "job.toml"


@pytest.fixture
def outside(tmp_path):
    """A folder whose name starts like the served one's."""
    (folder := tmp_path / "served-not").mkdir()
    (folder / "keys.toml").write_text(f'title = "{SECRET}"\n')
    (folder / "data.csv").write_text(f"{SECRET}\n1\n2\n4\n")
    return folder


def test_the_command_prints_an_address_on_loopback_and_ends_on_ctrl_c(root):
    command = [sys.executable, "-m", "metrotc", "serve", root, "--no-browser"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as own:
        try:
            address = own.stdout.readline().strip()
            assert re.fullmatch(r"http://127\.0\.0\.1:\d+/[\w-]{32}/", address)
            assert Client(address).get("static/page.css").status == 200
        finally:
            own.send_signal(signal.SIGINT)
        assert urlsplit(address).path not in own.stderr.read()
    assert own.returncode == 0


def test_it_is_bound_to_loopback_with_a_token_of_its_own(server, root):
    other = Server(root)
    other.socket.close()
    assert server.socket.getsockname()[0] == "127.0.0.1"
    assert urlsplit(other.guard.address).path != urlsplit(server.guard.address).path
    with pytest.raises(InputError, match=r"port \d+ cannot be used"):
        Server(root, server.socket.getsockname()[1])
    with pytest.raises(InputError, match="no such folder"):
        Server(root / "absent")


def test_nothing_is_answered_without_the_token(client, job):
    token = client.base.strip("/")
    for start in ("/", "//", f"/{token[:-1]}/", f"/{token}x/", "/%C3%A4/", f"/x/{token}/"):
        for path in ("", "job?job=job.toml", "static/page.js", "state?job=job.toml", "absent"):
            answer = client.request("GET", start + path)
            assert (answer.status, token in answer.text) == (403, False)
        assert client.request("POST", f"{start}step", "{}").status == 403
        assert client.request("PUT", f"{start}upload?job=job.toml&name=a", "1").status == 403
    assert os.listdir(job.parent) == ["job.toml"]  # noqa: PTH208


def test_the_address_for_the_browser_works_once(server, client):
    launch = urlsplit(server.guard.launch_address).path
    assert client.request("GET", launch).headers["Location"] == client.base
    assert client.request("GET", launch).status == 403


def test_the_host_is_checked(client):
    def status(host):
        return client.request("GET", "static/page.js", Host=host, Origin=None).status

    port = client.port
    assert status(f"localhost:{port}") == status(f"127.0.0.1:{port}") == 200
    for host in (f"a.example:{port}", f"localhost.example:{port}", "127.0.0.1", "127.0.0.1:1"):
        assert status(host) == 403


def test_the_origin_is_checked(client, job):
    revision = client.state()["data-revision"]
    step = {
        "action": "type",
        "job": job.name,
        "revision": revision,
        "route": ["title"],
        "text": "x",
    }
    for origin in ("http://a.example", "null", "http://127.0.0.1:1", f"{client.origin}.a", None):
        assert client.request("POST", "step", json.dumps(step), Origin=origin).status == 403
    assert client.request("GET", "job?job=job.toml", Origin="http://a.example").status == 403
    assert job.read_text() == AREA
    assert client.request("POST", "step", json.dumps(step)).status == 200


def test_an_upload_has_a_limit_that_the_page_states(client, job, monkeypatch):
    assert "up to 100 MB" in words(client.screen(tab="files"), "main")
    address = "upload?job=job.toml&name=a.csv"
    answer = client.request("PUT", address, Content_Length="100000001")
    assert (answer.status, "100 MB" in answer.text) == (413, True)
    assert client.request("PUT", address, Transfer_Encoding="chunked").status == 411
    assert client.request("POST", "step", Content_Length="1000001").status == 413
    monkeypatch.setattr(guard, "MAX_UPLOAD_BYTES", 4)
    assert client.upload("a.csv", b"12345").status == 413
    assert not job.with_name("a.csv").exists()
    assert client.upload("a.csv", b"1234").status == 200


def test_an_upload_stays_inside_and_replaces_nothing(client, root, job, outside):
    (root / "link").symlink_to(outside)
    (root / "dangling.csv").symlink_to(outside / "new.csv")
    for name in ("../a", "..\\a", str(outside / "a"), ".hidden", "", "a\0", "job.toml", "NUL.csv"):
        assert client.upload(name, b"1").status == 400
    assert OUTSIDE in client.upload("dangling.csv", b"1").text
    for other in ("link/job.toml", "../served-not/job.toml", "", "."):
        assert client.upload("a.csv", b"1", other).status == 400
    assert job.read_text() == AREA
    assert len(list(outside.iterdir())) == len(list(root.parent.iterdir())) == 2


def test_a_job_outside_is_neither_listed_nor_opened(client, root, outside):
    (outside / "job.toml").write_text(f'title = "{SECRET}"\n{AREA}')
    (root / "link").symlink_to(outside)
    (root / "job.toml").symlink_to(outside / "job.toml")
    assert SECRET not in client.get("").text
    for name in ("../served-not/job.toml", outside / "job.toml", "link/job.toml", "job.toml"):
        assert OUTSIDE in client.get("job", job=name).text
    assert client.request("GET", "static/../app.py").status == 404


@pytest.mark.parametrize(
    "way", ["../served-not/{}", "{1}/{0}", "link/{}", "own-{}", "loop/../link/{}"]
)
def test_includes_and_data_stay_inside(client, root, job, outside, way):
    (root / "link").symlink_to(outside)
    (root / "loop").symlink_to("loop")
    for name in ("keys.toml", "data.csv"):
        (root / f"own-{name}").symlink_to(outside / name)
    include = f"include = ['{way.format('keys.toml', outside)}']\n{AREA}"
    data, pattern = (
        AREA.replace('"2.0(1) cm"', f"{{ readings = '{way.format(name, outside)}', unit = 'cm' }}")
        for name in ("data.csv", "d*.csv")
    )
    for text in (include, data, pattern):
        job.write_text(text)
        for tab in ("files", "text"):
            screen = client.screen(tab=tab)
            assert OUTSIDE in words(screen, "problems")
            assert SECRET not in screen.text_content()


def test_earlier_results_and_output_folders_stay_inside(client, root, job, outside):
    earlier = write_output(run_job(job), outside / "out")
    (root / "link").symlink_to(earlier)
    (root / "hollow").mkdir()
    for file in earlier.iterdir():
        (root / "hollow" / file.name).symlink_to(file)
    before = {path: path.stat().st_mtime_ns for path in outside.rglob("*")}

    for folder in ("../served-not/new", str(outside / "new"), "link", "link/new"):
        assert OUTSIDE in client.write(folder).text
    client.write("hollow")
    assert OUTSIDE in words(client.finished(), "task")
    for folder in ("../served-not/out", "link"):
        assert OUTSIDE in client.step("verify", name=folder).text
    client.do("verify", name="hollow")
    assert OUTSIDE in words(client.finished(), "task")
    for folder in ("../served-not/out", "link", "hollow"):
        assert OUTSIDE in client.get("document", name=f"{folder}/report.pdf").text
        job.write_text(AREA.replace('"2.0(1) cm"', f"{{ result = '{folder}', name = 'area' }}"))
        assert OUTSIDE in words(client.screen(), "problems")
    assert "area" in run_job(job)  # the command is not confined
    assert before == {path: path.stat().st_mtime_ns for path in outside.rglob("*")}


def test_a_logo_and_fonts_stay_inside(client, root, job, outside):
    (root / "fonts").mkdir()
    (root / "fonts" / "a.ttf").symlink_to(outside / "data.csv")
    client.type("certificate.laboratory.logo", "../served-not/data.csv")
    assert OUTSIDE in words(
        client.screen(tab="certificate"), "f-certificate-laboratory-logo-problem"
    )
    job.write_text(f"{AREA}[certificate]\nenabled = false\nfonts = 'fonts'\n")
    client.do("preview")
    assert OUTSIDE in words(client.finished(), "task")


def test_a_template_and_what_it_reads_stay_inside(client, root, outside, examples):
    examples("certificate", root)
    (root / "link.typ").symlink_to(outside / "data.csv")
    for key in ("template", "template_files", "fonts", "laboratory.accreditation_mark"):
        for name in ("../served-not/data.csv", "link.typ"):
            client.type(f"certificate.{key}", name)
            assert OUTSIDE in words(client.screen(tab="text"), "problems")
        client.type(f"certificate.{key}", "")
    client.type("certificate.template", "own.typ")
    for name in (str(outside / "data.csv"), "../" * 9 + str(outside / "data.csv")):
        (root / "own.typ").write_text(f"#panic(read({json.dumps(name)}))")
        client.do("preview")
        said = words(client.finished(), "task")
        assert "cannot be typeset" in said
        assert SECRET not in said

    fonts = Path(matplotlib.get_data_path(), "fonts", "ttf")
    shutil.copy(fonts / "cmr10.ttf", root)
    shutil.copy(fonts / "cmtt10.ttf", outside)
    (root / "linked-fonts").symlink_to(outside)
    (root / "own.typ").write_text(FOUND_FONTS)
    client.type("certificate.fonts", ".")
    client.do("preview")
    assert "found: cmr10." in words(client.finished(), "task")


def test_users_text_stays_text(client, root, job):
    text = "\"'></textarea></title><img src=x onerror=alert(1)>{{ 7*7 }}`<i>`"
    client.type("title", text)
    client.type("certificate.laboratory.address", text)
    client.type("results.area.label", text)
    client.do("new-entry", name=text, form={"on": "inputs.width", "size": "1 %"})
    (root / "<img src=x onerror=alert(1)>.csv").write_text(f"nm,EQE {text}\n400,0.5\n500,0.6\n")
    tabs = ("files", "measurement", "budget", "result", "certificate", "issue", "text")
    screens = [client.screen(tab=tab, entry="0-0") for tab in tabs]
    client.type("inputs.width", text)
    for screen in (*screens, client.screen()):
        assert screen.find(".//h1").text == text
        assert not screen.xpath("//*[@onerror] | //i | //body//script")
    for address in ("", "job?job=%3Cimg%20src=x%3E"):
        answer = client.request("GET", address, Accept="text/html")
        assert "&lt;img" in answer.text
        assert "<img src=x" not in answer.text
        assert "default-src 'none'; script-src 'self'" in answer.headers["Content-Security-Policy"]
