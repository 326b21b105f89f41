"""Figures are the same bytes whichever process draws them."""

import multiprocessing
import os

import pytest

import metrotc as mt
from metrotc.examples import write_example
from metrotc.report.figures import gallery
from metrotc.report.figures.drawing_process import DRAWER, drawing_process


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    write_example("gauge", folder := tmp_path_factory.mktemp("drawing") / "gauge")
    return mt.run_job(folder)


def figures(result):
    (own := gallery.Gallery(result)).order(own.charts)
    return own.files()


def test_a_second_process_draws_the_same_figures_and_ends(result, monkeypatch):
    here, before = figures(result), multiprocessing.active_children()
    assert here
    monkeypatch.setattr("metrotc.report.figures.svg.as_svg", None)  # this process cannot draw
    with drawing_process():
        assert figures(result) == here
    assert multiprocessing.active_children() == before


def test_figures_are_drawn_here_if_the_second_process_dies(result):
    with drawing_process():
        DRAWER.get().submit(os._exit, 1)
        assert figures(result) == figures(result) != {}
