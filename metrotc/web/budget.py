"""The budget as a table to edit: its entries, their questions, and the changes to them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from metrotc.errors import InputError
from metrotc.gum.budget.budgets import Budget, BudgetRow
from metrotc.web.edits import retyped, with_value
from metrotc.web.job_files import Change, JobFiles
from metrotc.web.problems import BUDGET, Problem
from metrotc.web.toml_text import Route, value_at

WAYS = {"u": "Standard u", "U": "Expanded U", "half_width": "Limits ±"}
QUESTIONS = {
    "reading": (
        "Is it the same error in every reading?",
        {"same": "Yes, like a calibration error", "new": "No, it is new each time, like noise"},
    ),
    "wavelength": (
        "Is it the same error at every wavelength?",
        {
            "same": "Yes, like an error of scale",
            "new": "No, it is new at each wavelength, like noise",
            "smooth": "It changes slowly with wavelength",
            "unknown": "I do not know: take the worst case",
        },
    ),
}
ANSWER_KEYS = ("varies_with", "correlation_length", "correlation")
_IN_SHORT = {
    ("reading", "same"): "same in every reading",
    ("reading", "new"): "new in each reading",
    ("wavelength", "same"): "same at every wavelength",
    ("wavelength", "new"): "new at each wavelength",
    ("wavelength", "smooth"): "changes slowly with wavelength",
    ("wavelength", "unknown"): "worst case over wavelength",
}
_USUAL_K = 2

Axes = Mapping[str, tuple[str, ...]]


@dataclass(frozen=True)
class Entry:
    """One [[uncertainty]] table.

    Attributes:
        place: The number of its file among the job's, and its position in that file.
        position: In the job's whole budget; None if a later entry replaces it.
    """

    file: Path
    place: tuple[int, int]
    position: int | None
    keys: dict[str, Any]
    axes_of: Axes
    problems: Sequence[Problem] = ()

    @property
    def id(self) -> str:
        return "{}-{}".format(*self.place)

    @property
    def on(self) -> list[str]:
        on = self.keys.get("on", [])
        return [str(key) for key in (on if isinstance(on, list) else [on])]

    @property
    def way(self) -> str:
        return next((way for way in WAYS if way in self.keys), "u")

    @property
    def axes(self) -> list[str]:
        """Those of its inputs, and any that it names already."""
        axes = {axis for key in self.on for axis in self.axes_of.get(key, ())}
        return [axis for axis in QUESTIONS if axis in axes or axis in self._varies_with]

    @property
    def _varies_with(self) -> list[Any]:
        axes = self.keys.get("varies_with")
        return axes if isinstance(axes, list) else []

    @property
    def answers(self) -> dict[str, str]:
        if "varies_with" not in self.keys:
            return {}
        answers = {axis: "new" if axis in self._varies_with else "same" for axis in self.axes}
        for key, answer in (("correlation_length", "smooth"), ("correlation", "unknown")):
            if key in self.keys and answers.get("wavelength") == "new":
                answers["wavelength"] = answer
        return answers

    @property
    def correlation(self) -> str:
        return ", ".join(_IN_SHORT[each] for each in self.answers.items())

    def blanks(self, is_refused: bool = True) -> Iterator[Problem]:
        """What is still to be filled in. Only the job can tell whether it needs the answers."""
        route: Route = (BUDGET, self.position or 0)
        if not self.on:
            yield Problem(route, "Choose the input that it acts on.", True)
        if self.keys.get(self.way, "") == "":
            yield Problem(route, "Type its size, such as 0.2 % or 0.5 K.", True)
        has_matrix = value_at(self.keys, ("u", "covariance"))
        if is_refused and self.axes and not (self.answers or has_matrix):
            yield Problem(route, "Say whether it is the same error everywhere.", True)
        if self.keys.get("correlation_length") == "":
            yield Problem(route, "Type the distance over which it changes, such as 100 nm.", True)

    def row_in(self, budget: Budget | None) -> BudgetRow | None:
        if budget is None or self.position is None:
            return None
        own = (row for row in budget.rows if row.name == self.keys.get("name"))
        ending = self.keys.get("id") or f"-row{self.position + 1}"
        return next((row for row in own if row.id.endswith(ending)), None)


def entries_of(job: JobFiles, axes: Axes, problems: Sequence[Problem] = ()) -> list[Entry]:
    """The job's own come first. Where an entry is unfinished, that is its only problem."""
    merged = _tables(job.text.keys)
    entries = []
    for number, (file, keys) in reversed(list(enumerate(job.text.files.items()))):
        for index, table in enumerate(_tables(keys)):
            position = next((i for i, each in enumerate(merged) if each is table), None)
            entry = Entry(file, (number, index), position, table, axes)
            own = [problem for problem in problems if problem.route[:2] == (BUDGET, position)]
            blanks = list(entry.blanks(bool(own))) if problems and position is not None else []
            entries.append(replace(entry, problems=blanks or own))
    return entries


def _tables(keys: dict[str, Any]) -> list[dict[str, Any]]:
    tables = keys.get(BUDGET)
    is_sound = isinstance(tables, list) and all(isinstance(table, dict) for table in tables)
    return keys[BUDGET] if is_sound else []


def new_entry(job: JobFiles, name: str, on: str, covers: str, way: str, size: str) -> Change:
    names = {table.get("name") for table in _tables(job.text.keys) if "name" in table}
    numbered = (f"{name} {number}" for number in range(2, len(names) + 3))
    table: dict[str, Any] = {"name": next(n for n in (name, *numbered) if n not in names)}
    table = stated_as(table | {"on": on or []}, way)
    table[way] = job.shape.at((BUDGET, 0, way)).parsed(size) or ""
    return _appended(job, table | ({"covers": covers} if covers else {}))


def _appended(job: JobFiles, table: dict[str, Any]) -> Change:
    keys = job.own_keys(job.path)
    return job.change(job.path, keys | {BUDGET: [*_tables(keys), table]})


def changed_entry(
    job: JobFiles, entry: Entry, table: dict[str, Any] | None, for_this_job: bool
) -> Change:
    """Replace or remove an entry; or leave an included one as it is, and let a copy replace it."""
    if for_this_job and entry.file != job.path:
        if table is None or any(table.get(key) != entry.keys.get(key) for key in ("name", "on")):
            raise InputError("A copy replaces an included entry only with its name and its inputs.")
        return _appended(job, job.as_own(table, job.shape.at((BUDGET, 0)), entry.file))
    keys = job.own_keys(entry.file)
    position = entry.place[1]
    keys[BUDGET][position : position + 1] = [] if table is None else [_plain(table)]
    return job.change(entry.file, {key: v for key, v in keys.items() if key != BUDGET or v})


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_plain, value))
    return str(value) if isinstance(value, str) else value


def with_typed(job: JobFiles, entry: Entry, route: Route, text: str) -> dict[str, Any]:
    shape = job.shape.at((BUDGET, 0))
    value = retyped(value_at(entry.keys, route), shape.at(route), text)
    table: dict[str, Any] = with_value(entry.keys, shape, route, value) or {}
    # A blank size keeps its way, and a blank length its answer.
    return {str(route[0]): ""} | table if route[0] in (*WAYS, "correlation_length") else table


def stated_as(table: dict[str, Any], way: str) -> dict[str, Any]:
    """The same size, now as u, U or limits. A distribution that no longer suits it goes."""
    if way not in WAYS:
        raise InputError(f"A size is stated as one of {', '.join(WAYS)}.")
    size = next((table[each] for each in WAYS if each in table), "")
    gone = {*WAYS, "k"}
    if (way == "half_width") != ("half_width" in table):
        gone.add("distribution")
    kept = {key: value for key, value in table.items() if key not in gone}
    return kept | {way: size} | ({"k": table.get("k", _USUAL_K)} if way == "U" else {})


def acting_on(entry: Entry, key: str, acts: bool) -> dict[str, Any]:
    on = [each for each in entry.on if each != key] + ([key] if acts else [])
    now = replace(entry, keys=entry.keys | {"on": on[0] if len(on) == 1 else on})
    axes = {axis for each in on for axis in entry.axes_of.get(each, ())}
    if on and axes != set(entry.axes) and all(each in entry.axes_of for each in on):
        return _without_answers(now.keys)  # they were given to other questions
    return now.keys


def answered(entry: Entry, answers: Mapping[str, str]) -> dict[str, Any]:
    if any(answers.get(axis) not in QUESTIONS[axis][1] for axis in entry.axes):
        raise InputError("Answer each question on this entry.")
    table = _without_answers(entry.keys)
    table["varies_with"] = [axis for axis in reversed(entry.axes) if answers[axis] != "same"]
    if answers.get("wavelength") == "smooth":
        table["correlation_length"] = entry.keys.get("correlation_length", "")
    elif answers.get("wavelength") == "unknown":
        table["correlation"] = "unknown"
    return table


def _without_answers(table: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key not in ANSWER_KEYS}
