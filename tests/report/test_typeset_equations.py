"""Typeset equations say what their text says."""

import pytest
from lxml import etree, html

from metrotc.methods.equation.syntax import parse
from metrotc.methods.equation.text import as_text
from metrotc.report.documents.blocks import Document, Equations, Section
from metrotc.report.documents.equations import mathml, parsed
from metrotc.report.documents.pdf import report_pdf
from metrotc.report.figures.gallery import Gallery
from metrotc.report.folder.statements import read_pdf


def shape(part):
    inside = [shape(each) for each in part.parts]
    if part.kind in ("fraction", "scripts", "root"):
        return f"{part.kind}<{';'.join(inside)}>"
    if part.kind == "brackets":
        return part.text[0] + inside[0] + part.text[1]
    return part.text.strip() + "".join(inside)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a / b · c + d", "fraction<a;b>·c+d"),
        ("a − (b + c) / (d · e)", "a−fraction<b+c;d·e>"),
        ("a/b", "a/b"),
        ("(a / b) / (c / d)", "fraction<a/b;c/d>"),
        ("(a / b)^2 · ln(a / b)", "scripts<(fraction<a;b>);;2>·ln(fraction<a;b>)"),
        ("2 (1 / 3)", "2(fraction<1;3>)"),
        ("∫ s E dλ / ∫ E dλ", "fraction<∫sEdλ;∫Edλ>"),
        ("∫ dI / s", "∫dI/s"),
        ("∫_0^{I_{sc}} (dI / s)", "scripts<∫;0;scripts<I;sc;>>fraction<dI;s>"),
        ("m / Y, for Y = P", "fraction<m;Y>,forY=P"),
        ("√(a / b) · |a − |b||", "root<fraction<a;b>>·|a−|b||"),
        ("e^{a / b} - ln²(x)", "scripts<e;;a/b>−scripts<ln;;2>(x)"),
        ("(a + b", "(a+b"),
    ],
)
def test_the_tree_of_an_equation(text, expected):
    assert shape(parsed(text)) == expected


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("a / b * c", "fraction<a;b>·c"),
        ("a / (b * c)", "fraction<a;b·c>"),
        ("a / b / c", "fraction<a/b;c>"),
        ("a / -b", "fraction<a;−b>"),
        ("a / b^c_1", "fraction<a;scripts<b;;scripts<c;1;>>>"),
        ("a / 2e-9", "fraction<a;2×scripts<10;;−9>>"),
        ("a / at * b", "(a/at)·b"),
    ],
)
def test_a_typed_equation_keeps_its_meaning(typed, expected):
    assert shape(parsed(as_text(parse(typed)))) == expected


def test_any_text_is_set_and_stays_text(example):
    markup = 'a_{b (c #panic() $ <script> "q" & ] / ^'
    texts = [markup, "", "_", "x = " + "1 / (1 + " * 100 + "deepest" + ")" * 100, "x^{" * 300]
    for text in texts:
        etree.fromstring(f"<p>{mathml(text).replace('<wbr>', '')}</p>")
    assert "<script>" in html.fromstring(f"<p>{mathml(markup)}</p>").text_content()
    document = Document("", "", [Section("method", "Method", [Equations.of(texts)])])
    shown = "".join(read_pdf(report_pdf(document, Gallery(example)))[0].split())
    assert "#panic()" in shown
    assert "deepest" in shown


def test_a_report_has_fractions(example_output):
    assert html.parse(example_output / "report.html").findall(".//mfrac")
