"""Refusals that a setting can answer. The message and the choices come from the same data."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from metrotc.errors import InputError

MOST_CHOICES_SPELT_OUT = 6


@dataclass(frozen=True)
class Choice:
    """A value that a setting may take, and what it stands for where that is not plain."""

    value: Any
    meaning: str = ""


class Question(InputError):
    """A file can be read once the user has chosen a value for one of its settings.

    Attributes:
        finding: Why the reader stopped, without the file's name and the advice.
        setting: The key, such as "unit", or "units.isc" for an entry of a table.
        choices: The values that suit the file. The right one need not be among them.
    """

    finding: str
    setting: str
    choices: tuple[Choice, ...]

    def answered(self, settings: Mapping[str, Any], value: Any) -> dict[str, Any]:
        """These settings with the answer added."""
        return with_setting(settings, self.setting, value)

    def as_dict(self) -> dict[str, Any]:
        """The question as plain data, ready for JSON."""
        return {
            "message": str(self),
            "places": list(self.places),
            "finding": self.finding,
            "setting": self.setting,
            "choices": [asdict(choice) for choice in self.choices],
        }


def with_setting(settings: Mapping[str, Any], setting: str, value: Any) -> dict[str, Any]:
    """A copy of the settings with one more, such as "unit" or "units.isc"."""
    key, _, role = setting.partition(".")
    return {**settings, key: {**settings.get(key, {}), role: value} if role else value}


def job_line(file: str | list[str], settings: Mapping[str, Any]) -> str:
    """What a job's key takes for this file with these settings, as TOML."""
    key = "file" if isinstance(file, str) else "files"
    return as_toml({key: file, **settings} if settings else file)


def ask(finding: str, setting: str, choices: Iterable[Any]) -> Question:
    """The question to raise. A choice is a `Choice` or a plain value."""
    offered = tuple(each if isinstance(each, Choice) else Choice(each) for each in choices)
    question = Question(f"{finding} {_advice(setting, offered)}")
    question.finding, question.setting, question.choices = finding, setting, offered
    return question


def _advice(setting: str, choices: tuple[Choice, ...]) -> str:
    if not choices:
        return f"Set `{setting}`."
    key, _, role = setting.partition(".")
    *others, last = (
        f"{key} = {as_toml({role: choice.value} if role else choice.value)}"
        + (f" ({choice.meaning})" if choice.meaning else "")
        for choice in choices[:MOST_CHOICES_SPELT_OUT]
    )
    if len(choices) > MOST_CHOICES_SPELT_OUT:
        return f"Set {', '.join([*others, last])}, or a similar setting."
    return f"Set {', '.join(others)} or {last}." if others else f"Set {last}."


def as_toml(value: Any) -> str:
    """A setting's value, or a table of settings, as it is written on one line of a job."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {as_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_toml, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
