import shutil
import threading

import pytest
from web.client import Client

from metrotc.examples import write_example
from metrotc.web.server import Server


@pytest.fixture(scope="session")
def examples(tmp_path_factory):
    """Copies an example, which is made only once."""
    made = tmp_path_factory.mktemp("examples")

    def copy(name, folder):
        if not (made / name).exists():
            write_example(name, made / name)
        return shutil.copytree(made / name, folder, dirs_exist_ok=True) / "job.toml"

    return copy


@pytest.fixture
def root(tmp_path):
    (folder := tmp_path / "served").mkdir()
    return folder


@pytest.fixture
def server(root):
    server = Server(root)
    (thread := threading.Thread(target=server.run)).start()
    yield server
    server.stop()
    thread.join()


@pytest.fixture
def client(server):
    return Client(server.guard.address)
