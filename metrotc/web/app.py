"""The page's addresses. Each is answered in a thread that is confined to the served folder."""

import datetime
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeAlias

from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from metrotc.confinement import confined_to
from metrotc.errors import InputError, collect_notices
from metrotc.examples import summaries
from metrotc.io.text import read_bytes
from metrotc.jobs.registry import all_procedures
from metrotc.web import served_folder
from metrotc.web.actions import Step, take
from metrotc.web.job_files import ChangedMeanwhile, JobFiles
from metrotc.web.pictures import plot
from metrotc.web.rendering import render
from metrotc.web.site import Site
from metrotc.web.tasks import unforeseen
from metrotc.web.views import JobView

Query: TypeAlias = Mapping[str, str]
Handler: TypeAlias = Callable[[Site, Query, bytes], Response]

_IMAGE_POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def _home(site: Site, query: Query, body: bytes) -> Response:
    jobs = [
        (job, site.name_of(job.path), datetime.datetime.fromtimestamp(job.path.stat().st_mtime))
        for job in served_folder.jobs_in(site.root)
    ]
    context = {"jobs": jobs, "examples": summaries(), "procedures": all_procedures()}
    return HTMLResponse(render("home.html", site.root, **context))


def _job(site: Site, query: Query, body: bytes) -> Response:
    view = JobView.of(site, query)
    return HTMLResponse(render("job.html", site.root, view=view, procedures=all_procedures))


def _state(site: Site, query: Query, body: bytes) -> Response:
    """Whether the screen is out of date. The page asks every second or two."""
    own = site.job(query.get("job", ""))
    outcome = own.current(JobFiles.read(own.path))
    return JSONResponse({"identity": outcome and outcome.identity})


def _step(site: Site, query: Query, body: bytes) -> Response:
    try:
        step = Step.model_validate_json(body)
    except ValidationError:
        raise InputError("This request is not one of the page's.") from None
    return JSONResponse(take(step, site))


def _upload(site: Site, query: Query, body: bytes) -> Response:
    folder = served_folder.inside(site.root, query.get("job", "")).parent
    served_folder.add_file(folder, query.get("name", ""), body)
    return JSONResponse({})


def _picture(site: Site, query: Query, body: bytes) -> Response:
    view = JobView.of(site, query)
    if "page" in query:
        pages = view.preview.pages if view.preview else []
        if page := {str(n): each for n, each in enumerate(pages, 1)}.get(query["page"]):
            return Response(page, media_type="image/png")
    if "file" in query:
        chart = {f.stamp: f.inspection.chart for f in view.files if f.inspection}.get(query["file"])
    else:
        chart = view.charts.get(query.get("chart", ""))
    if chart is None:
        raise InputError("This picture is no longer part of the job.")
    return Response(plot(chart), 200, {"Content-Security-Policy": _IMAGE_POLICY}, "image/svg+xml")


def _document(site: Site, query: Query, body: bytes) -> Response:
    """A file of an output folder. Only a PDF is shown: any other might hold a script."""
    path = served_folder.inside(site.root, query.get("name", ""))
    if not (served_folder.is_output(path.parent) and path.name in served_folder.DOCUMENTS):
        raise InputError("This is not a document of an output folder.")
    is_pdf = path.suffix == ".pdf"
    manner = f'{"inline" if is_pdf else "attachment"}; filename="{path.name}"'
    kind = "application/pdf" if is_pdf else "application/octet-stream"
    # The page's own policy would keep some browsers from starting their PDF viewer.
    headers = {"Content-Disposition": manner, "Content-Security-Policy": "frame-ancestors 'none'"}
    return Response(read_bytes(path), 200, headers, kind)


def _answer(handler: Handler, site: Site, request: Request, body: bytes) -> Response:
    try:
        with confined_to(site.root), collect_notices():
            return handler(site, request.query_params, body)
    except InputError as error:
        message, status = str(error), 409 if isinstance(error, ChangedMeanwhile) else 400
    except Exception as error:
        message, status = unforeseen(error), 500
    if "text/html" in request.headers.get("accept", ""):
        return HTMLResponse(render("error.html", site.root, message=message), status)
    plain = message.replace(f"{site.root}/", "").replace("`", "")
    return PlainTextResponse(plain.encode(errors="replace"), status)


def application(site: Site) -> Starlette:
    def route(path: str, handler: Handler, method: str = "GET") -> Route:
        async def endpoint(request: Request) -> Response:
            return await run_in_threadpool(_answer, handler, site, request, await request.body())

        return Route(path, endpoint, methods=[method])

    return Starlette(
        routes=[
            route("/", _home),
            route("/job", _job),
            route("/state", _state),
            route("/picture", _picture),
            route("/document", _document),
            route("/step", _step, "POST"),
            route("/upload", _upload, "PUT"),
            Mount("/static", StaticFiles(directory=Path(__file__).with_name("static"))),
        ]
    )
