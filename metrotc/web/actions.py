"""What the page can ask for. Each request is one `Step`."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from pydantic import BaseModel, TypeAdapter

from metrotc.errors import InputError
from metrotc.io.questions import with_setting
from metrotc.web import budget, edits, served_folder
from metrotc.web.data_files import used_again, used_as
from metrotc.web.evaluation import Sampling
from metrotc.web.form import element_id
from metrotc.web.job_files import Change, ChangedMeanwhile, JobFiles
from metrotc.web.open_job import OpenJob
from metrotc.web.site import Site
from metrotc.web.toml_text import Route, value_at

_USE = TypeAdapter(tuple[Route, bool])


class Step(BaseModel):
    """One thing that the user did. Which attributes count depends on its `action`.

    Attributes:
        revision: Of the job's files, as the page showed them when the user acted.
        route: Of the key; within the budget entry, if `entry` names one.
        names: Of files that are all read as the one of this `name` is.
        first: The route of the key whose file is used again.
        text: As typed or chosen.
        value: Of a choice that the server itself offered.
        form: The fields of a form that was sent as a whole.
        for_this_job: Leave an included file as it is.
        brings_job: The name of a job file among those that are dropped for a new job.
    """

    action: str
    job: str = ""
    revision: str = ""
    route: tuple[int | str, ...] = ()
    entry: str = ""
    name: str = ""
    names: list[str] = []
    first: tuple[int | str, ...] = ()
    text: str = ""
    value: Any = None
    form: dict[str, str] = {}
    for_this_job: bool = False
    brings_job: str = ""


def take(step: Step, site: Site) -> dict[str, str]:
    """Carry a step out. Returns the job's new revision, and what to show next."""
    form = step.form.get
    with site.editing:
        if step.action == "new":
            path = served_folder.new_job_path(site.root, title := form("title", ""))
            like = JobFiles.read(site.job(name).path) if (name := form("like")) else None
            if step.brings_job:
                path = served_folder.inside(path.parent, step.brings_job)
            else:
                served_folder.write_new_job(path, title, form("procedure", ""), like)
            return {"job": site.name_of(path), "tab": "measurement"}
        if step.action == "example":
            return {"job": site.name_of(served_folder.new_example(site.root, step.name))}
        own = site.job(step.job)
        job = JobFiles.read(own.path)
        if step.action == "copy":
            return {"job": site.name_of(served_folder.copy_of(job)), "tab": "measurement"}
        if step.action == "cancel":
            own.end_task()
            return {}
        if step.revision != job.revision:
            if step.action == "type" and _is_saved(step, own, job):
                return {}  # it was sent again after a reload
            raise ChangedMeanwhile
        if step.action in _OTHERS:
            _OTHERS[step.action](step, own, job, site)
            return {}
        own.save(change := _change(step, own, job))
        return {"revision": job.revision_after(change), **_to_show(step, own, job)}


def _is_saved(step: Step, own: OpenJob, job: JobFiles) -> bool:
    with suppress(InputError):
        change = _change(step, own, job)
        return change.after == change.before
    return False


def _change(step: Step, own: OpenJob, job: JobFiles) -> Change:
    if step.entry:
        return _entry_change(step, own, job)
    form = step.form.get
    if step.action == "new-entry":
        on, way, size = form("on", ""), form("way", "u"), form("size", "")
        return budget.new_entry(job, step.name, on, step.text, way, size)
    if step.action == "use":
        route, joins = _USE.validate_json(form("route", "")) if step.form else (step.route, False)
        names = step.names or [step.name]
        return used_as(job, route, names, own.answers.get(step.name, {}), joins)
    if not step.route:
        raise InputError("This step names no key.")
    if step.action == "type":
        return edits.typed(job, step.route, step.text)
    if step.action == "assign":
        return edits.assigned(job, step.route, step.value)
    if step.action == "use-again":
        return used_again(job, step.route, step.first)
    if step.action == "add":
        return edits.added(job, step.route, form("name", ""))
    raise InputError(f"There is no step {step.action!r}.")


def _entry_change(step: Step, own: OpenJob, job: JobFiles) -> Change:
    own.survey(job)
    entry = next((e for e in budget.entries_of(job, own.axes) if e.id == step.entry), None)
    if entry is None:
        raise InputError("This entry no longer exists.")
    table: dict[str, Any] | None
    if step.action == "type" and step.route:
        table = budget.with_typed(job, entry, step.route, step.text)
    elif step.action == "assign" and step.route:
        shape = job.shape.at(("uncertainty", 0))
        table = edits.with_value(entry.keys, shape, step.route, step.value)
    elif step.action == "way":
        table = budget.stated_as(entry.keys, step.text)
    elif step.action == "on":
        table = budget.acting_on(entry, step.name, bool(step.text))
    elif step.action == "correlate":
        table = budget.answered(entry, step.form)
    elif step.action == "remove":
        table = None
    else:
        raise InputError(f"There is no step {step.action!r}.")
    return budget.changed_entry(job, entry, table, step.for_this_job)


def _to_show(step: Step, own: OpenJob, before: JobFiles) -> dict[str, str]:
    """What is new is shown, if it is unfinished."""
    if step.action == "add":
        last = step.form.get("name", "").strip() or len(value_at(before.keys, step.route) or ())
        return {"show": element_id((*step.route, last))}
    if step.action != "new-entry" and not step.for_this_job:
        return {"entry": ""} if step.action == "remove" else {}
    entries = budget.entries_of(JobFiles.read(own.path), own.axes)
    new = [entry for entry in entries if entry.file == before.path][-1]
    return {"entry": new.id, "show": f"entry-{new.id}"} if any(new.blanks()) else {"entry": ""}


def _answer(step: Step, own: OpenJob, job: JobFiles, site: Site) -> None:
    settings = own.answers.get(step.name, {})
    own.answers[step.name] = with_setting(settings, step.text, step.value) if step.text else {}


def _sample(step: Step, own: OpenJob, job: JobFiles, site: Site) -> None:
    draws, seed = step.form.get("draws", ""), step.form.get("seed", "").strip()
    if seed and not (seed.isdecimal() and len(seed) < 20):
        raise InputError("The seed is a whole number. Leave it blank for a new one.")
    if step.form and not (draws or "mcmc" in step.form):
        raise InputError("Choose Monte Carlo, MCMC or both.")
    count: Any = int(draws) if draws.isdecimal() else "auto" if draws else None
    own.sample(job, Sampling(count, "mcmc" in step.form, int(seed) if seed else None))


def _write(step: Step, own: OpenJob, job: JobFiles, site: Site) -> None:
    if step.name != own.evaluate(job).identity:
        raise InputError("A file of this job has changed. Check the new result, and try again.")
    folder = served_folder.inside(job.path.parent, step.form.get("folder", "").strip())
    if folder == job.path.parent:
        raise InputError("Give the output folder a name.")
    own.write(job, folder, "force" in step.form)


_OTHERS: dict[str, Callable[[Step, OpenJob, JobFiles, Site], None]] = {
    "answer": _answer,
    "sample": _sample,
    "write": _write,
    "undo": lambda step, own, job, site: own.undo(),
    "preview": lambda step, own, job, site: own.make_preview(job),
    "verify": lambda step, own, job, site: own.verify(served_folder.inside(site.root, step.name)),
}
