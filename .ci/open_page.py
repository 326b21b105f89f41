"""Start the installed `metrotc serve` on a folder with the example isc, and fetch its screens."""

import subprocess
import sys
from urllib.request import ProxyHandler, build_opener

WANTED = {
    "": "isc/job.toml",
    "static/page.js": "import",
    "static/page.css": ":root",
    "job?job=isc/job.toml&tab=budget": "reference calibration",
}

command = [sys.executable, "-m", "metrotc", "serve", "--no-browser"]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
    try:
        address = server.stdout.readline().strip()
        for path, text in WANTED.items():
            with build_opener(ProxyHandler({})).open(address + path, timeout=120) as answer:
                if text not in answer.read().decode():
                    sys.exit(f"The page's {path!r} lacks {text!r}.")
    finally:
        server.terminate()
