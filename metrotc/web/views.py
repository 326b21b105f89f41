"""All that one screen of a job shows, gathered for its template."""

import datetime
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from pydantic import ValidationError

from metrotc.io.questions import Question
from metrotc.jobs.certificate import Certificate
from metrotc.jobs.sections import Job
from metrotc.report.folder.manifest import MANIFEST
from metrotc.report.result_charts import charts_of
from metrotc.results.contributions import LeftOut
from metrotc.results.findings import Output
from metrotc.web import budget, data_files, served_folder
from metrotc.web.evaluation import Outcome
from metrotc.web.form import Field, Form, element_id
from metrotc.web.job_files import JobFiles, relative
from metrotc.web.open_job import OpenJob, Preview
from metrotc.web.problems import BUDGET, Problem
from metrotc.web.site import Site
from metrotc.web.toml_text import Route, value_at

TABS = {
    "files": "Files",
    "measurement": "Measurement",
    "budget": "Budget",
    "result": "Result",
    "certificate": "Certificate",
    "issue": "Issue",
    "text": "Job file",
}
_TAB_OF_KEY = {BUDGET: "budget", "mcmc": "result", "certificate": "certificate"}
_TAB_OF_KEY |= {"specification": "certificate"}
_MOST_SUGGESTIONS = 200


@dataclass
class JobView:
    """Each part is made only if the screen asks for it.

    Attributes:
        query: The screen's address: `tab`, the open budget `entry`, and the result `of` the bars.
        outcome: It is of an earlier state of the job if `is_stale`.
    """

    site: Site
    own: OpenJob
    job: JobFiles
    query: Mapping[str, str]
    outcome: Outcome | None
    is_stale: bool
    is_running: bool

    @classmethod
    def of(cls, site: Site, query: Mapping[str, str]) -> "JobView":
        """With `quick` in the query, nothing is computed."""
        own = site.job(query.get("job", ""))
        job = JobFiles.read(own.path)
        # Asked first: a run that ends while the screen is drawn must lead to one more drawing.
        is_running = own.task is not None and own.task.is_running
        if "quick" in query and own.current(job) is None:
            return cls(site, own, job, query, own.outcome, True, is_running)
        outcome = own.evaluate(job)
        if outcome.problems or query.get("tab") == "budget":
            own.survey(job)
        return cls(site, own, job, query, outcome, False, is_running)

    @property
    def name(self) -> str:
        return self.site.name_of(self.job.path)

    @property
    def title(self) -> str:
        return str(self.job.text.keys.get("title") or self.name)

    @property
    def tab(self) -> str:
        return self.query["tab"] if self.query.get("tab") in TABS else "measurement"

    def link(self, address: str = "job", /, **changes: Any) -> str:
        query = {"job": self.name, "tab": self.tab, "of": self.query.get("of")} | changes
        return f"{address}?{urlencode({key: value for key, value in query.items() if value})}"

    def nearby(self, path: Path) -> str:
        return relative(path, self.job.path.parent)

    @cached_property
    def entries(self) -> list[budget.Entry]:
        return budget.entries_of(self.job, self.own.axes, self._found)

    @property
    def _found(self) -> list[Problem]:
        return self.outcome.problems if self.outcome else []

    @cached_property
    def problems(self) -> list[Problem]:
        of_entries = [problem for entry in self.entries for problem in entry.problems]
        places = {problem.route[:2] for problem in of_entries}
        return [each for each in self._found if each.route[:2] not in places] + of_entries

    def place_of(self, problem: Problem) -> tuple[str, str]:
        """In words, and as a link."""
        route = problem.route
        if entry := next((e for e in self.entries if problem in e.problems), None):
            link = self.link(tab="budget", entry=entry.id)
            names = ["Budget", entry.keys.get("name"), self.job.shape.label_of(route[2:3])]
            return " › ".join(str(name) for name in names if name), f"{link}#entry-{entry.id}"
        return self.job.shape.label_of(route), self.link_to(route)

    def link_to(self, route: Route) -> str:
        link = self.link(tab=_TAB_OF_KEY.get(str(route[0]), "measurement"))
        return f"{link}#{element_id(route)}"

    def removal_of(self, problem: Problem) -> dict[str, Any]:
        """Where the step that removes a stray key acts."""
        entry = next((e for e in self.entries if problem in e.problems), None)
        return (
            {"entry": entry.id, "route": problem.route[2:]} if entry else {"route": problem.route}
        )

    @cached_property
    def form(self) -> Form:
        near = served_folder.contents(self.job.path.parent, depth=1)
        files = [path for path in near if path.is_file() and path != self.job.path]
        anywhere = served_folder.contents(self.site.root, 2) if self.tab == "measurement" else ()
        outputs = [path for path in anywhere if path.is_dir()]
        names = [list(map(self.nearby, paths[:_MOST_SUGGESTIONS])) for paths in (files, outputs)]
        demanded = {_certificate_route(key) for key in (*Certificate().missing(), *self.lacking)}
        return Form(self.job, self.job.keys, self.problems, names[0], names[1], demanded)

    def entry_field(self, entry: budget.Entry, key: str) -> Field:
        """Its route is that of the job's first entry."""
        return replace(self.form, keys={BUDGET: [entry.keys]}, problems=()).field((BUDGET, 0, key))

    @property
    def further_entry_keys(self) -> list[str]:
        """Those for which the budget's table has no control of its own."""
        own = ("name", "on", *budget.WAYS, "k", *budget.ANSWER_KEYS)
        return [key for key in self.job.shape.at((BUDGET, 0)).keys if key not in own]

    def inputs_for(self, entry: budget.Entry) -> dict[str, list[str]]:
        """The inputs to choose from, by their tables, which are in the order of the form."""
        tables: dict[str, list[str]] = {
            name: [] for name in self.job.shape.keys if name != "method"
        }
        for key in sorted({*self.own.axes, *entry.on}):
            tables.setdefault(key.partition(".")[0], []).append(key)
        return {name: keys for name, keys in tables.items() if keys}

    @cached_property
    def measurement(self) -> list[Field]:
        own = [key for key in self.job.shape.keys if key not in Job.model_fields]
        return [self.form.field((key,)) for key in ("title", *own)]

    @cached_property
    def files(self) -> list[data_files.DataFile]:
        return data_files.data_files(self.job, self.own.answers)

    @cached_property
    def file_keys(self) -> dict[Route, Any]:
        """Each key that takes a file, with what it has."""
        keys = self.job.keys
        return {r: value_at(keys, r) for r in data_files.file_keys(self.job.shape, keys)}

    @property
    def named_first(self) -> list[Field]:
        """Tables such as the junctions, whose parts need a name before they can take a file."""
        return [
            own
            for own in self.measurement
            if own.key.required
            and (entry := own.key.shape.entry)
            and entry.is_table
            and any(data_files.file_keys(entry, {}))
        ]

    def question_on(self, file: data_files.DataFile) -> Question | None:
        """The reader's, or else the job's."""
        asked = (each.question for each in self._found if each.route == file.route)
        return file.question or next(asked, None)

    @property
    def left_out(self) -> list[LeftOut]:
        """While an entry is unfinished, those of the last result that no entry has taken up."""
        names = [
            name if isinstance(name, LeftOut) else LeftOut(name, "") for name in self.own.left_out
        ]
        covered = [entry.keys.get("covers") for entry in self.entries]
        return [name for name in names if self.has_result or name.key not in covered]

    @property
    def has_result(self) -> bool:
        return not (self.is_stale or self._found)

    @property
    def shown(self) -> Output | None:
        """The result whose budget is drawn."""
        if self.outcome is None or self.outcome.result is None:
            return None
        outputs = self.outcome.result.findings.outputs
        return min(outputs, key=lambda each: (each.key != self.query.get("of"), not each.main))

    @property
    def charts(self) -> Mapping[str, Any]:
        return charts_of(self.outcome.result) if self.outcome and self.outcome.result else {}

    @property
    def wants_certificate(self) -> bool:
        details = self.job.text.keys.get("certificate")
        return isinstance(details, dict) and details.get("enabled") is not False

    @cached_property
    def lacking(self) -> list[str]:
        """The dotted keys that the certificate still needs."""
        try:
            return Certificate.model_validate(self.job.text.keys.get("certificate", {})).missing()
        except ValidationError:
            return []  # that is among the problems

    @property
    def lacking_places(self) -> list[tuple[str, str]]:
        routes = map(_certificate_route, self.lacking if self.wants_certificate else ())
        return [(self.job.shape.label_of(route[1:]), self.link_to(route)) for route in routes]

    @property
    def preview(self) -> Preview | None:
        preview = self.own.preview
        if preview is None or preview.sampling != self.own.sampling:
            return None
        return preview if preview.of.holds_for(self.job) else None

    @property
    def free_folder(self) -> str:
        return served_folder.free_name(self.job.path.parent, "output").name

    @cached_property
    def folders(self) -> list[tuple[Path, datetime.datetime, list[Path]]]:
        """The output folders near the job, the latest first, with their dates and documents."""
        near = [*served_folder.contents(self.job.path.parent, depth=1), self.own.written]
        found = [
            (
                path,
                datetime.datetime.fromtimestamp((path / MANIFEST).stat().st_mtime),
                [path / name for name in served_folder.DOCUMENTS if (path / name).is_file()],
            )
            for path in dict.fromkeys(near)
            if path is not None and served_folder.is_output(path)
        ]
        return sorted(found, key=lambda each: each[1], reverse=True)

    @property
    def last_saved(self) -> datetime.datetime:
        return datetime.datetime.fromtimestamp(max(f.stat().st_mtime for f in self.job.contents))

    @property
    def command(self) -> str:
        return shlex.join(["metrotc", "run", self.name, *self.own.sampling.flags])


def _certificate_route(dotted: str) -> Route:
    return ("certificate", *dotted.split("."))
