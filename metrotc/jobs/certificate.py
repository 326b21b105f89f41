"""The `[certificate]` table.

No key is demanded when a job is read, since a laboratory's included file holds a part of the table
for all its jobs. `missing` says what a certificate still lacks when one is to be written.
"""

import datetime
import itertools
import operator
import re
from typing import Annotated, Any, TypeAlias

from pydantic import (
    AfterValidator,
    BeforeValidator,
    field_validator,
    model_validator,
)

from metrotc.jobs.fields import FilePath, Names, Section

_LONGEST_NUMBER = 100  # it stands in the footer of every page


def _date(value: Any) -> Any:
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value):
        return datetime.date.fromisoformat(value)
    if type(value) is not datetime.date:
        raise ValueError(f"write a date as year-month-day, like 2026-03-14, not {str(value)!r}.")
    return value


def _period(value: Any) -> Any:
    if isinstance(value, list) and len(value) != 2:
        raise ValueError("give one date, or the first and the last as [2026-03-14, 2026-03-16].")
    return value if isinstance(value, list) else [value, value]


def _stripped(text: str) -> str:
    """Without a multi-line string's indentation. What is blank counts as not given."""
    lines = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text).split("\n")
    return "\n".join(line.strip() for line in lines).strip()


Date: TypeAlias = Annotated[datetime.date, BeforeValidator(_date)]
Period: TypeAlias = Annotated[
    list[Date], BeforeValidator(_period, json_schema_input_type=Date | list[Date])
]
Words: TypeAlias = Annotated[str, AfterValidator(_stripped)]


class Party(Section):
    """A name with its address."""

    name: Words | None = None
    """Required: the name of the organisation."""
    address: Words | None = None
    """Required: the postal address. Line breaks are kept."""
    email: Words | None = None
    """The email address."""
    phone: Words | None = None
    """The telephone number."""


class Laboratory(Party):
    """The laboratory that issues the certificate."""

    country: str | None = None
    """Required: the two letters of ISO 3166-1, such as "DE"."""
    logo: FilePath | None = None
    """The laboratory's logo: an image in SVG, PNG or JPEG."""
    accreditation: Words | None = None
    """The laboratory's statement of its accreditation. Without it, none is claimed."""
    accreditation_mark: FilePath | None = None
    """The mark of the accreditation body: an image in SVG, PNG or JPEG."""

    @field_validator("country")
    @classmethod
    def _two_letters(cls, code: str) -> str:
        if not re.fullmatch("[A-Za-z]{2}", code):
            raise ValueError(f'write the two letters of ISO 3166-1, like "DE", not {code!r}.')
        return code.upper()


class Item(Section):
    """What was calibrated."""

    description: Words | None = None
    """Required: what the item is, such as "Crystalline silicon solar cell"."""
    serial: Words | None = None
    """Required: the serial number, or another mark that identifies the item."""
    condition: Words | None = None
    """Required: the condition of the item when it was received."""
    manufacturer: Words | None = None
    """The manufacturer of the item."""
    model: Words | None = None
    """The model or type of the item."""


class Equipment(Section):
    """A standard or an instrument that the results are traceable through."""

    name: Words
    """The name of the standard or instrument."""
    serial: Words | None = None
    """The serial number of the standard or instrument."""
    certificate: Words | None = None
    """The number and the issuer of its own calibration certificate."""


class Certificate(Section):
    """The details of a calibration certificate."""

    enabled: bool = True
    """Set it to false to write only the report, even if an included file has this table."""
    title: Words | None = None
    """The heading of the certificate. By default "Calibration certificate"."""
    number: Words | None = None
    """Required: the certificate's unique number."""
    laboratory: Laboratory = Laboratory()
    customer: Party = Party()
    item: Item = Item()
    place: Words | None = None
    """Required: where the work was done: "laboratory", "customer", or any other place in words."""
    received: Date | None = None
    """Required: the day on which the item was received."""
    calibrated: Period | None = None
    """Required: the day of the calibration, or its first and last day."""
    issued: Date | None = None
    """The date of issue. Required with `authorised_by`."""
    authorised_by: Words | None = None
    """Who authorised the certificate. Without it, every page says DRAFT."""
    authorised_as: Words | None = None
    """The function of the person who authorised it, such as "Head of laboratory"."""
    method: Words | None = None
    """The laboratory's own procedure, stated before the description of the evaluation."""
    deviations: Words | None = None
    """Required: additions to and deviations from the method, or "None"."""
    environment: Words | None = None
    """Required: the ambient conditions."""
    traceability: Words | None = None
    """Required: how the results are traceable to the SI."""
    equipment: list[Equipment] = []  # noqa: RUF012 (pydantic copies defaults)
    """One [[certificate.equipment]] table for each standard or instrument."""
    replaces: Words | None = None
    """The number of the certificate that this one replaces."""
    amendment: Words | None = None
    """What was changed, and why. Required with `replaces`."""
    conformity: Words | None = None
    """A statement of conformity, with its specification and decision rule."""
    recalibration: Words | None = None
    """A recommendation on recalibration, where the customer has agreed to one."""
    remarks: Words | None = None
    """Any further text for the certificate."""
    results: Names | None = None
    """The keys of the results and curves to state. By default the procedure's main results."""
    figures: Names | None = None
    """The figures to show, by their file names without the suffix. Give [] for none."""
    template: FilePath | None = None
    """The laboratory's own typst template."""
    template_files: list[FilePath] = []  # noqa: RUF012
    """The files that the template reads. It finds each by its name, without a folder."""
    fonts: FilePath | None = None
    """A folder of further fonts, for a template or for a writing system such as Chinese."""

    @field_validator("number", "replaces")
    @classmethod
    def _fits_on_a_page(cls, number: str | None) -> str | None:
        if number and len(number) > _LONGEST_NUMBER:
            raise ValueError(
                f"a certificate's number may have {_LONGEST_NUMBER} characters, but this one has "
                f"{len(number)}. Shorten it."
            )
        return number

    @model_validator(mode="after")
    def _consistent(self) -> "Certificate":
        days = [("received", self.received), *(("calibrated", d) for d in self.calibrated or ())]
        given = [(key, day) for key, day in (*days, ("issued", self.issued)) if day]
        for (key, day), (later_key, later) in itertools.pairwise(given):
            if later < day:
                raise ValueError(
                    f"the dates are out of order: `{later_key}` has {later}, which is before "
                    f"{day} in `{key}`."
                )
        if self.replaces and self.replaces == self.number:
            raise ValueError("a certificate that replaces another needs a `number` of its own.")
        return self

    def missing(self) -> list[str]:
        """The dotted keys that a certificate needs and this table lacks."""
        required = [
            *("number", "laboratory.name", "laboratory.address", "laboratory.country"),
            *("customer.name", "customer.address"),
            *("item.description", "item.serial", "item.condition"),
            *("place", "received", "calibrated", "deviations", "environment", "traceability"),
            *(["issued"] if self.authorised_by else []),
            *(["replaces", "amendment"] if self.replaces or self.amendment else []),
        ]
        absent = [key for key in required if not operator.attrgetter(key)(self)]
        return absent if all(each.name for each in self.equipment) else [*absent, "equipment.name"]
