"""What a certificate states, in XML and as PDF: each reader yields what is not as stored."""

import unicodedata
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from metrotc.report.documents.dsi import dsi_unit
from metrotc.report.folder.differences import agree
from metrotc.report.folder.statements import Entry, Folder, misstated, read_pdf, stated_interval
from metrotc.report.plain_text import printable, with_minus_signs

_IDENTITY = (
    *("number", "issued", "authorised_by"),
    *("laboratory.name", "customer.name", "item.description", "item.serial"),
)
_END_OF_LATIN = "\u0250"  # other scripts do not come out of a PDF as they went in
_CURVE_DIGITS = 1e-11  # the XML gives twelve


def certificate_pdf(content: bytes, folder: Folder) -> Iterator[str]:
    text, attachments = read_pdf(content)
    (attached,) = attachments["certificate.xml"]
    if attached != folder.files.get("certificate.xml", attached):
        yield "its attachment, which is not the certificate.xml beside it"
    root = ElementTree.fromstring(attached)
    entries = [entry for entry, _ in _certified(root, folder)]
    yield from misstated(text, [entry for entry in entries if "x" not in entry])
    shown = _letters(text)
    for name, words in _particulars(root, folder):
        is_shown = name in ("number", "draft") or "template" not in folder.certificate
        if is_shown and max(words) < _END_OF_LATIN and _letters(words) not in shown:
            yield name


def _letters(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", with_minus_signs(printable(text))).split())


def _particulars(root: Element, folder: Folder) -> Iterator[tuple[str, str]]:
    """What a certificate must say beside its results: whose it is, and under which conditions."""
    for key in _IDENTITY:
        table, _, name = key.rpartition(".")
        if words := (folder.certificate.get(table, {}) if table else folder.certificate).get(name):
            yield key, words
    if folder.certificate and not folder.certificate.get("authorised_by"):
        yield "draft", "DRAFT"
    # A certificate leaves out a target that one of its results does not hold under.
    named = root.iterfind(".//{*}measurementResult/{*}influenceConditions/*/{*}name/{*}content")
    for name in (element.text or "" for element in named):
        if words := folder.stored["conditions"].get(name):
            yield name, words


def _certified(root: Element, folder: Folder) -> list[tuple[Entry, Element]]:
    """Each result of a digital certificate, with the stored result that has its label."""
    entries = [*folder.results, *folder.stored["curves"].values()]
    found = []
    for element in root.findall(".//{*}results/{*}result"):
        label, is_curve = element.findtext("{*}name/{*}content"), element.find(".//{*}list")
        named = [e for e in entries if printable(e["label"]) == label]
        named = [e for e in named if ("x" in e) == (is_curve is not None)]
        found.append((next((e for e in named if _holds(element, e)), named[0]), element))
    return found


def certificate_xml(content: bytes, folder: Folder) -> Iterator[str]:
    root = ElementTree.fromstring(content)
    certified = _certified(root, folder)
    if not certified:
        yield "its results, of which it has none"
    yield from (entry["label"] for entry, element in certified if not _holds(element, entry))
    parts = ("{*}administrativeData//*", ".//{*}measurementResult/{*}influenceConditions//*")
    texts = {_letters(element.text or "") for part in parts for element in root.iterfind(part)}
    for name, words in _particulars(root, folder):
        if not any(t.startswith(words) if name == "draft" else t == _letters(words) for t in texts):
            yield name


def _holds(element: Element, entry: Entry) -> bool:
    """Whether a result of the XML has this entry's numbers and unit."""
    # The conditions of a result hold quantities too, but further down.
    paths = ("{*}data/{*}quantity", "{*}data/{*}list/{*}quantity")
    values = (each for path in paths for each in element.iterfind(f"{path}/*"))
    texts = [
        (each.tag.rpartition("}")[2], each.text or "")
        for value in values
        if value.tag.endswith(("}real", "}realListXMLList"))
        for each in value.iter()
    ]

    def numbers(tag: str) -> list[float]:
        return [float(x) for own, text in texts if own == tag for x in text.split()]

    units = [text for tag, text in texts if tag in ("unit", "unitXMLList")]
    if "x" in entry:
        points = np.array([entry["x"], entry["value"], entry["u"]], dtype=float)
        expected = points[:, np.isfinite(points).all(axis=0)].ravel()
        stated = numbers("valueXMLList") + numbers("valueStandardMUXMLList")
        return (
            units == [dsi_unit(entry["x_unit"]), dsi_unit(entry["unit"])]
            and len(stated) == len(expected)
            and np.allclose(stated, expected, _CURVE_DIGITS, 0.0)
        )
    amounts, ratios = {"value": entry["value"]}, {"coverageProbability": entry["probability"]}
    if interval := stated_interval(entry):
        amounts |= {"intervalMin": interval[0], "intervalMax": interval[1]}
    else:
        amounts["valueExpandedMU"], ratios["coverageFactor"] = entry["U"], entry["k"]
    return (
        units == [dsi_unit(entry["unit"])]
        and all(agree(numbers(t), [x], entry["value"], entry["u"]) for t, x in amounts.items())
        and all(agree(numbers(tag), [x], x, x) for tag, x in ratios.items())
        and not any(misstated(element.findtext("{*}description/{*}content", ""), [entry]))
    )
