import importlib.util
import os
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from lxml import etree
from report.jobs_for_reports import AWKWARD, CALIBRATION, NAMES, certificate, write_job

from metrotc.examples import write_example
from metrotc.gum.bayes.posterior import Posterior
from metrotc.jobs.runner import run_job
from metrotc.report.folder.copies import copy_inputs
from metrotc.report.folder.manifest import folder_files
from metrotc.report.folder.writing import write_folder
from metrotc.report.output import write_output
from metrotc.results.result import Inference


def unavailable(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """The result of the example `certificate`."""
    return run_job(write_example("certificate", tmp_path_factory.mktemp("example")))


@pytest.fixture(scope="session")
def example_output(example, tmp_path_factory):
    return write_output(example, tmp_path_factory.mktemp("output") / "out")


@pytest.fixture(scope="session")
def awkward_output(tmp_path_factory):
    """Markup, formulas and other scripts wherever a user can write."""
    folder = tmp_path_factory.mktemp("awkward")
    names = AWKWARD, "=1+1", NAMES, "_x\\u001b[2J; @SUM(A1) | \\\\input{x}"
    rows = [CALIBRATION.replace("reference calibration", name) for name in names]
    details = {"number": f'"{AWKWARD}"', "customer.name": f'"{NAMES}"', "figures": None}
    job = write_job(folder, *rows, certificate(details | {"remarks": '"#panic() ]]> \\u0000"'}))
    text = job.read_text(encoding="utf-8").replace('title = "', f'title = "{AWKWARD} ')
    job.write_text(text, encoding="utf-8")
    return write_output(run_job(job), folder / "out")


@pytest.fixture(scope="session")
def write_record():
    """Writes an output folder without its documents, as if by other software than this."""

    def write(result, folder):
        copies = copy_inputs(result)
        files, manifest = folder_files(copies, {})
        manifest.versions["typst"] = "none"
        write_folder(files, manifest, folder, False, copies.originals)
        return folder

    return write


@pytest.fixture
def unconverged(tmp_path):
    """Gives a job's result a chain that has not converged."""

    def run(*parts):
        result = run_job(write_job(tmp_path, CALIBRATION, *parts))
        chain = np.random.default_rng(1).normal(3.19, 0.016, (50, 8))
        posterior = Posterior(chain.ravel(), result["isc"].units, 0.9545, 1, False, 12.0, 0.4)
        inference = Inference({"isc": posterior}, chains={"fit": {"level (A)": chain}})
        return replace(result, inference=inference, seed=1)

    return run


@pytest.fixture(scope="session")
def valid_dcc():
    """Reads a certificate, after validating it against PTB's schema and every D-SI unit in it."""
    from dsi_unit import DsiUnit

    if (package := importlib.util.find_spec("dcclib")) is None:
        unavailable("PTB's schema is absent: pip install --no-deps dcclib==0.3.0")
    xsd = Path(package.submodule_search_locations[0], "validation/schema/dcc/v3.3.0.xsd")
    schema = etree.XMLSchema(etree.parse(xsd, etree.XMLParser(no_network=True)))

    def read(path):
        schema.assertValid(tree := etree.parse(path))
        units = [each.text for each in tree.iter("{*}unit", "{*}unitXMLList")]
        assert units
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r".*\\per")  # dsiunits warns of its own tables
            assert all(DsiUnit(unit).valid for unit in units)
        assert not any("NaN" in (each.text or "") for each in tree.iter("{https://ptb.de/si}*"))
        return tree

    return read


@pytest.fixture(scope="session")
def schematron_errors():
    """The errors that PTB's Schematron finds in a certificate."""
    package = importlib.util.find_spec("dcclib")
    if package is None or importlib.util.find_spec("saxonche") is None:
        unavailable("PTB's Schematron needs saxonche, and: pip install --no-deps dcclib==0.3.0")
    from saxonche import PySaxonProcessor

    rules = Path(package.submodule_search_locations[0], "validation/schema/dcc.svrl")
    saxon = PySaxonProcessor(license=False).new_xslt30_processor()
    compiled = saxon.compile_stylesheet(stylesheet_file=str(rules))

    def errors(path):
        found = etree.fromstring(compiled.transform_to_string(source_file=str(path)).encode())
        return [" ".join(each.itertext()) for each in found.iterfind(".//*[@role='error']")]

    return errors
