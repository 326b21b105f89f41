"""Does over HTTP what the page's script does, to a server that the test has started."""

import http.client
import json
import time
from typing import NamedTuple
from urllib.parse import urlencode, urlsplit

import lxml.html

AREA = """\
procedure = "equation"

[inputs]
width = "2.0(1) cm"
length = "3.0(1) cm"

[results]
area = "width * length"
"""


class Answer(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def text(self):
        return self.body.decode()


class Client:
    def __init__(self, address):
        parts = urlsplit(address)
        self.port, self.base, self.origin = parts.port, parts.path, f"http://{parts.netloc}"

    def request(self, method, path, body=None, **headers):
        """A header of None is left out."""
        given = {"Origin": self.origin} | {k.replace("_", "-"): v for k, v in headers.items()}
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        try:
            path = path if path.startswith("/") else self.base + path
            connection.request(method, path, body, {k: v for k, v in given.items() if v})
            response = connection.getresponse()
            return Answer(response.status, response.headers, response.read())
        finally:
            connection.close()

    def get(self, path, **query):
        return self.request("GET", f"{path}?{urlencode(query)}")

    def upload(self, name, content, job="job.toml"):
        return self.request("PUT", f"upload?{urlencode({'job': job, 'name': name})}", content)

    def screen(self, job="job.toml", **query):
        answer = self.get("job", job=job, **query)
        assert answer.status == 200, answer.text
        return lxml.html.fromstring(answer.text)

    def state(self, job="job.toml"):
        return self.screen(job, tab="text").get_element_by_id("screen").attrib

    def step(self, action, job="job.toml", **more):
        if job and "revision" not in more:
            more["revision"] = self.state(job)["data-revision"]
        return self.request("POST", "step", json.dumps({"action": action, "job": job, **more}))

    def do(self, action, job="job.toml", **more):
        answer = self.step(action, job, **more)
        assert answer.status == 200, answer.text
        return json.loads(answer.body)

    def type(self, key, text, job="job.toml", **more):
        return self.do("type", job, route=key.split("."), text=text, **more)

    def click(self, button, job="job.toml"):
        return self.do(job=job, **json.loads(button.get("data-step")))

    def write(self, folder, job="job.toml"):
        identity = self.state(job)["data-identity"]
        return self.step("write", job, name=identity, form={"folder": folder})

    def finished(self, job="job.toml"):
        """The screen, once the running task has ended."""
        while "data-running" in self.state(job):
            time.sleep(0.2)
        return self.screen(job, tab="issue")


def words(screen, element):
    return " ".join(screen.get_element_by_id(element).text_content().split())
