"""The `[certificate]` table."""

from metrotc.jobs.fields import Section


class Certificate(Section):
    """The details of a calibration certificate."""
