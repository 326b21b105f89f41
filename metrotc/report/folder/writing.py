"""Putting files in place: all or none, and never over what cannot be made again."""

import shutil
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from metrotc.errors import InputError
from metrotc.jobs.loading import sha256
from metrotc.report.folder.manifest import CERTIFICATES, MANIFEST, read_manifest

_REMEDY = "Choose another place, or replace it with --force (force=True in Python)."


def require_free(folder: Path, force: bool) -> None:
    """Refuse a folder that holds a certificate, unless forced."""
    with _writing(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: this is a file, but a folder is needed. Choose another.")
        for name in CERTIFICATES:
            require_no_certificate(folder / name, force)


def require_no_certificate(path: Path, force: bool) -> None:
    if path.exists() and not force:
        raise InputError(f"{path}: a certificate exists already. {_REMEDY}")


def require_no_input(path: Path, inputs: Collection[Path]) -> None:
    if path.resolve() in inputs:
        raise InputError(f"{path}: the output would replace this input. Write elsewhere.")


def write_folder(
    files: Mapping[str, bytes], folder: Path, force: bool, inputs: Collection[Path]
) -> None:
    """Write the files, and remove an earlier output's. Any other file in the folder stays."""
    require_free(folder, force)
    with _writing(folder):
        earlier = _earlier_output(folder)
        replaced = [name for name in {**earlier, **files} if (folder / name).exists()]
        for name in replaced:
            path = folder / name
            if path.is_dir():
                raise InputError(f"{path}: this folder is in the way of a file. Remove it.")
            if path.read_bytes() == files.get(name):
                continue
            require_no_input(path, inputs)
            if not force and sha256(path) != earlier.get(name):
                raise InputError(f"{path}: metrotc did not write this file as it is. {_REMEDY}")
        put_in_place(files, folder, replaced)


def _earlier_output(folder: Path) -> dict[str, str]:
    try:
        listed = read_manifest(folder).files | {MANIFEST: sha256(folder / MANIFEST)}
    except InputError:
        return {}
    inside = folder.resolve()
    return {n: h for n, h in listed.items() if (folder / n).resolve().is_relative_to(inside)}


def put_in_place(files: Mapping[str, bytes], folder: Path, replaced: Collection[str]) -> None:
    """Write beside the target first, then only rename. A failure undoes every step."""
    with _writing(folder), ExitStack() as undo:
        is_new = not folder.exists()
        staging = (folder.parent if is_new else folder) / f".metrotc-{uuid.uuid4().hex}"
        new, old = staging / "new", staging / "old"
        _make_parents(staging, undo)
        undo.callback(_attempt, staging.rmdir)
        undo.callback(shutil.rmtree, new, ignore_errors=True)
        for name, content in files.items():
            (new / name).parent.mkdir(parents=True, exist_ok=True)
            (new / name).write_bytes(content)
        moves = [(folder / name, old / name) for name in replaced]
        moves += [(new, folder)] if is_new else [(new / name, folder / name) for name in files]
        for source, target in moves:
            _make_parents(target, undo)
            source.rename(target)
            undo.callback(_attempt, partial(target.rename, source))
        undo.pop_all()
    shutil.rmtree(staging, ignore_errors=True)
    _remove_empty(folder / parent for name in replaced for parent in Path(name).parents[:-1])


def _make_parents(path: Path, undo: ExitStack) -> None:
    for parent in reversed(path.parents):
        if not parent.is_dir():
            parent.mkdir(exist_ok=True)
            undo.callback(_attempt, parent.rmdir)


def _remove_empty(folders: Iterable[Path]) -> None:
    for folder in sorted(set(folders), reverse=True):
        _attempt(folder.rmdir)


def _attempt(step: Callable[[], object]) -> None:
    with suppress(OSError):
        step()


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written: {error.strerror}. Nothing was changed. Check the path, "
            "the free space, and that no other program holds a file in it open."
        ) from None
