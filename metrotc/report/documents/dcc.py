"""The Digital Calibration Certificate, in version 3.3.0 of PTB's schema."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from metrotc._version import __version__
from metrotc.errors import Notice
from metrotc.jobs.certificate import Party
from metrotc.methods.conformity import Conformity
from metrotc.report import decisions, wording
from metrotc.report.documents import dsi
from metrotc.report.documents.countries import iso_country
from metrotc.report.documents.issuing import DRAFT, LEFT_OUT, PLACES, THIS_ITEM_ONLY, Issue
from metrotc.report.documents.parts import COVERAGE_STATEMENT
from metrotc.report.plain_text import printable
from metrotc.report.sheets.numbers import curve_points
from metrotc.results.conditions import HoldsUnder, condition_name

_ROOT = {
    "xmlns:dcc": "https://ptb.de/dcc",
    "xmlns:si": "https://ptb.de/si",
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:schemaLocation": "https://ptb.de/dcc https://ptb.de/dcc/v3.3.0/dcc.xsd",
    "schemaVersion": "3.3.0",
}
_DECISIONS = {"conditional pass": "conditionalPass", "conditional fail": "conditionalFail"}
_NAME_SPACES = {
    "basic": ("General terms of the DKD", "https://digilab.ptb.de/dkd/refType/vocab/index.php"),
    "metrotc": ("Terms of metrotc, as its manual lists them", "urn:metrotc:refType"),
}
_STATEMENT_TYPES = {
    "Amendment": "basic_revision",
    "Scope": "basic_resultScope",
    "Traceability": "basic_metrologicallyTraceableToSI",
    "Conformity": "basic_conformity",
    "Recalibration": "basic_recalibration",
}


def dcc_xml(issue: Issue) -> bytes:
    root = Element("dcc:digitalCalibrationCertificate", _ROOT)
    _administrative_data(_node(root, "administrativeData"), issue)
    _measurement(_node(root, "measurementResults/measurementResult"), issue)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'.encode()


def _node(parent: Element, path: str) -> Element:
    for tag in path.split("/"):
        parent = SubElement(parent, f"dcc:{tag}")
    return parent


def _values(parent: Element, **children: object) -> None:
    """An element for each value that is given."""
    for tag, value in children.items():
        if value:
            _node(parent, tag).text = printable(str(value)).strip()


def _words(parent: Element, path: str, *texts: str | None) -> None:
    if text := "\n".join(filter(None, texts)):
        content = _node(parent, f"{path}/content")
        content.set("lang", "en")
        content.text = printable(text)


def _named(parent: Element, path: str, name: str | None, ref_type: str | None = None) -> Element:
    node = _node(parent, path)
    if ref_type:
        node.set("refType", ref_type)
    _words(node, "name", name)
    return node


def _tag(node: Element, *codes: str) -> None:
    """Codes for programs, as a refType in our own name space."""
    if tags := [f"metrotc_{re.sub(r'[^A-Za-z0-9_-]+', '-', code)}" for code in codes if code]:
        node.set("refType", " ".join(tags))


def _software(parent: Element, tag: str) -> None:
    _values(_named(parent, f"{tag}/software", "metrotc"), release=f"v{__version__}")


def _contact(parent: Element, path: str, party: Party, country: str | None = None) -> None:
    contact = _named(parent, path, party.name)
    _values(contact, eMail=party.email, phone=party.phone)
    location = _node(contact, "location")
    _values(location, countryCode=country)
    _words(location, "further", party.address)


def _serial(parent: Element, serial: str | None) -> None:
    if serial:
        identification = _node(parent, "identifications/identification")
        identification.set("refType", "basic_serialNumber")
        _values(identification, issuer="other", value=serial)  # the job does not say who gave it
        _words(identification, "name", "Serial number")


def _administrative_data(parent: Element, issue: Issue) -> None:
    details = issue.details
    _software(parent, "dccSoftware")
    definitions = _node(parent, "refTypeDefinitions")
    for space, (name, link) in _NAME_SPACES.items():
        _values(_named(definitions, "refTypeDefinition", name), namespace=space, link=link)
    country = iso_country(details.laboratory.country or "")
    core = _node(parent, "coreData")
    _values(
        core,
        countryCodeISO3166_1=country,
        usedLangCodeISO639_1="en",
        mandatoryLangCodeISO639_1="en",
        uniqueIdentifier=details.number,
        receiptDate=details.received,
        beginPerformanceDate=issue.period[0],
        endPerformanceDate=issue.period[1],
        performanceLocation=details.place if details.place in PLACES else "other",
        issueDate=details.issued,
    )
    if details.replaces:
        change = _node(core, "reportAmendedSubstituted")
        _values(change, typeOfChange="substituted", replacedUniqueIdentifier=details.replaces)

    item = _named(parent, "items/item", details.item.description)
    _words(item, "description", f"Condition on receipt: {details.item.condition}")
    if details.item.manufacturer:
        _named(item, "manufacturer", details.item.manufacturer)
    _values(item, model=details.item.model)
    _serial(item, details.item.serial)

    _contact(parent, "calibrationLaboratory/contact", details.laboratory, country)
    person = _node(parent, "respPersons/respPerson")
    _named(person, "person", details.authorised_by or DRAFT)  # the schema demands a person
    if not issue.is_draft:
        _values(person, role=details.authorised_as, mainSigner="true")
    _contact(parent, "customer", details.customer)
    statements = _node(parent, "statements")
    for name, text in _statements(issue):
        if text:
            statement = _named(statements, "statement", name, _STATEMENT_TYPES.get(name))
            _words(statement, "declaration", text)
            code = Notice(text).code
            keys = issue.result.left_out if code == LEFT_OUT else ()
            _tag(statement, code, *(f"{code}_{key}" for key in keys))


def _statements(issue: Issue) -> Iterator[tuple[str, str | None]]:
    details, result = issue.details, issue.result
    yield "Status", DRAFT if issue.is_draft else None
    yield "Title", issue.title
    yield "Amendment", details.amendment
    yield "Scope", THIS_ITEM_ONLY
    yield "Place of calibration", issue.place
    yield "Accreditation", details.laboratory.accreditation
    yield "Traceability", details.traceability
    if not all(result.failed_validation(output.key) for output in issue.outputs):
        yield "Uncertainty", COVERAGE_STATEMENT
    yield "Deviations from the method", details.deviations
    for text in (*wording.reservations(issue.outputs, result), *issue.findings_against()):
        yield "Reservation", text
    yield "Conformity", details.conformity
    yield "Recalibration", details.recalibration
    yield "Remarks", details.remarks


def _measurement(parent: Element, issue: Issue) -> None:
    details, result, findings = issue.details, issue.result, issue.result.findings
    _words(parent, "name", result.title)
    method = _named(parent, "usedMethods/usedMethod", findings.title, "basic_calibrationMethod")
    _words(method, "description", details.method, findings.method, *findings.equations)
    _software(parent, "usedSoftware")
    if details.equipment:
        listed = _node(parent, "measuringEquipments")
        for each in details.equipment:
            equipment = _named(listed, "measuringEquipment", each.name)
            if each.certificate:
                _words(equipment, "description", f"Calibration certificate: {each.certificate}")
            _serial(equipment, each.serial)

    conditions = _node(parent, "influenceConditions")
    for name, text in (*issue.conditions, ("Environment", details.environment or "")):
        condition = _named(conditions, "influenceCondition", name)
        _words(condition, "description", text)
        quantity = _node(condition, "data/quantity")
        if (value := dsi.condition_value(text)) is not None:
            quantity.append(value)
        else:
            _words(quantity, "noQuantity", text or "–")

    results = _node(parent, "results")
    for output in issue.outputs:
        entry = _named(results, "result", output.label)
        _words(entry, "description", f"{output.symbol} = {wording.stated(output, result)}")
        quantity = _named(entry, "data/quantity", output.label, "basic_measuredValue")
        quantity.append(dsi.real(output, result))
        _holds_under(quantity, output.holds_under)
        if output.key in result.conformity:
            _conformity(quantity, result.conformity[output.key])
    for curve in issue.curves:
        table = _node(_named(results, "result", curve.label), "data/list")
        x, y = dsi.real_lists(curve, curve_points(curve, result))
        _named(table, "quantity", curve.x_label).append(x)
        (quantity := _named(table, "quantity", curve.label, "basic_measuredValue")).append(y)
        _holds_under(quantity, curve.holds_under)


def _holds_under(quantity: Element, held: HoldsUnder | None) -> None:
    """A result's own conditions, each tagged with its name and its basis."""
    if held is None or not held.conditions:
        return
    conditions = _node(quantity, "influenceConditions")
    for key, each in held.conditions.items():
        condition = _named(conditions, "influenceCondition", condition_name(key))
        _tag(condition, key, each.basis)
        _words(condition, "description", each.in_words(key))
        setting = _node(condition, "data/quantity")
        if isinstance(each.value, float):
            setting.append(dsi.setting(each.value, each.unit or "", each.u))
        else:
            _words(setting, "noQuantity", str(each))


def _conformity(quantity: Element, found: Conformity) -> None:
    statement = _named(quantity, "measurementMetaData/metaData", "Conformity", "basic_conformity")
    _words(statement, "declaration", decisions.sentence(found))
    _values(statement, conformity=_DECISIONS.get(found.decision, found.decision))
    data = _node(statement, "data")
    for end, limit in (("Lower", found.lower), ("Upper", found.upper)):
        if limit is not None:
            entry = _named(data, "quantity", f"{end} limit", f"basic_toleranceLimit{end}")
            entry.append(dsi.exact(limit))
    _tag(entry := _named(data, "quantity", "Probability of conformity"), "probability")
    entry.append(dsi.setting(found.probability, ""))
