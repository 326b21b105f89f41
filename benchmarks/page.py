"""Time from a change on the page to its result, for the example isc in headless Chromium.

It runs from the Enter key to the new value on the screen. The CPU time is this process's, which
holds the server. Without Enter, the page first waits for a pause in the typing.
"""

import shutil
import statistics
import tempfile
import threading
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from metrotc.examples import write_example
from metrotc.web.server import Server

CHANGES = 20
UNTIL_CHANGED = """field => new Promise(done => {
    const answer = document.getElementById("answer"), before = answer.textContent;
    const start = performance.now();
    new MutationObserver(() => answer.textContent !== before && done(performance.now() - start))
        .observe(answer, {subtree: true, characterData: true, childList: true});
    field.dispatchEvent(new Event("change", {bubbles: true}));
})"""


def measure(address):
    walls, cpus = [], []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(f"{address}job?job=job.toml")
        field = page.locator("#f-test-isc")
        for number in range(CHANGES):
            start = time.process_time()
            field.fill(f"{162 + number} mA")
            walls.append(field.evaluate(UNTIL_CHANGED) / 1000)
            cpus.append(time.process_time() - start)
    for name, times in (("wait", walls), ("CPU of the server", cpus)):
        print(f"{name}: median {statistics.median(times):.2f} s, longest {max(times):.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write_example("isc", folder)
        server = Server(Path(folder))
        (thread := threading.Thread(target=server.run)).start()
        try:
            measure(server.guard.address)
        finally:
            server.stop()
            thread.join()
