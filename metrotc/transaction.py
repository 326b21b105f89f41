"""Changing the files of a folder: one writer at a time, and all of them or none.

A change is prepared in a hidden folder inside the target. `new/` takes the coming files, and
`plan.json` then lists what is to be moved. After that there are only renames, and removing the plan
completes the change. Whoever finds a plan under the lock undoes it.
"""

import errno
import hashlib
import itertools
import json
import os
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PureWindowsPath

from metrotc.confinement import permitted
from metrotc.errors import InputError, warn

_WORKSPACE = ".metrotc-change"
_SET_ASIDE = "set-aside"
_PATIENCE = 60
"""Seconds to wait for another writer, which holds the lock for less than one on a local disk."""
_ATTEMPTS = 1000
"""Each writer that leaves makes those that wait start again."""
_ENDING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def sha256(path: Path) -> str:
    try:
        with permitted(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


def inner_name(name: str) -> str:
    """A stored name, which must not lead out of its folder."""
    path = PureWindowsPath(name)  # which knows both kinds of slash
    if path.anchor or ".." in path.parts or "\0" in name:
        raise ValueError(f"{name!r} is not inside the folder")
    return name


def lies_inside(folder: Path, name: str) -> bool:
    """Whether no link on the way to this name leads out of the folder."""
    return Path(os.path.realpath((folder / name).parent)).is_relative_to(os.path.realpath(folder))


def aside_folder(folder: Path) -> str:
    """A free name in the folder, for files that must make room but may not be lost."""
    names = (f"{_SET_ASIDE}-{number}" for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(folder / name))


@contextmanager
def writing(place: Path) -> Iterator[None]:
    """Report a full disk, a size limit or a missing permission as bad input."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{place}: cannot be written: {error.strerror}. Nothing was changed. Check the path, "
            "the free space, and that no other program holds a file in it open."
        ) from None


def recover(folder: Path) -> None:
    """Wait for a running change of this folder, and undo one that was cut off."""
    if os.path.lexists(folder / _WORKSPACE):
        with locked(folder):
            pass


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Be the only writer of a folder, which is made if need be. Ctrl-C waits until the end."""
    workspace = permitted(folder) / _WORKSPACE
    # The signals are released last, when nothing of ours is left in the folder.
    with writing(folder), ExitStack() as signals, ExitStack() as cleanup:
        if workspace.is_symlink():
            raise InputError(f"{workspace}: this link has a name that metrotc needs. Remove it.")
        made = [path for path in (folder, *folder.parents) if not path.exists()]
        cleanup.callback(_remove_empty, [workspace, *made])
        cleanup.enter_context(_lock(workspace / "lock"))
        signals.enter_context(_signals_held())
        if _undo(folder):
            warn(
                f"An earlier run was cut off while it wrote {folder}. Its changes were undone.",
                code="change-undone",
            )
        yield


def change(
    folder: Path,
    files: Mapping[str, bytes],
    removed: Sequence[str] = (),
    renamed: Mapping[str, str] | None = None,
) -> None:
    """Remove, rename and write files in a `locked` folder, in that order. A failure undoes all."""
    workspace, renamed = folder / _WORKSPACE, renamed or {}
    moves = [(name, f"{_WORKSPACE}/old/{name}") for name in removed] + list(renamed.items())
    for name in (*removed, *renamed, *files):
        if not lies_inside(folder, name):
            raise InputError(
                f"{(folder / name).parent}: this is a link to a place outside the output folder. "
                "Remove the link, or write elsewhere."
            )
    parents = {p for name in (*files, *renamed.values()) for p in Path(name).parents[:-1]}
    plan = {
        "moves": moves,
        "files": {name: digest(content) for name, content in files.items()},
        "folders": [parent.as_posix() for parent in parents if not (folder / parent).exists()],
    }
    try:
        for name, content in files.items():
            _write(workspace / "new" / name, content)
        _write(workspace / "plan.new", json.dumps(plan).encode())
        _move(workspace / "plan.new", workspace / "plan.json")
        for source, target in (*moves, *((f"{_WORKSPACE}/new/{name}", name) for name in files)):
            _move(folder / source, folder / target)
        (workspace / "plan.json").unlink()
    finally:
        _undo(folder)
    _remove_empty(folder / parent for name in removed for parent in Path(name).parents[:-1])


def _undo(folder: Path) -> bool:
    """Take back what the plan shows as done, and clear the workspace. This too may be cut off."""
    workspace = folder / _WORKSPACE
    if unfinished := (workspace / "plan.json").exists():
        moves, files, folders = _read_plan(folder)
        for name, written in reversed(files.items()):
            path, staged = folder / name, workspace / "new" / name
            # The user may have changed the folder since, so only our own bytes are taken away.
            if not staged.exists() and path.is_file() and sha256(path) == written:
                _move(path, staged)
        aside = folder / aside_folder(folder)
        for source, target in reversed(moves):
            if os.path.lexists(folder / target):
                is_taken = os.path.lexists(folder / source)
                _move(folder / target, (aside if is_taken else folder) / source)
        _remove_empty(folder / name for name in folders)
        (workspace / "plan.json").unlink()
    (workspace / "plan.new").unlink(missing_ok=True)
    for part in ("new", "old"):
        shutil.rmtree(workspace / part, ignore_errors=True)
    return unfinished


def _read_plan(folder: Path) -> tuple[list[list[str]], dict[str, str], list[str]]:
    """A folder may come from elsewhere, so its plan must not reach any file outside it."""
    path = folder / _WORKSPACE / "plan.json"
    with suppress(ValueError, LookupError, TypeError, RecursionError):
        plan = json.loads(permitted(path).read_bytes())
        moves = [[source, target] for source, target in plan["moves"]]
        files, folders = dict(plan["files"]), list(plan["folders"])
        staged = (f"{_WORKSPACE}/new/{name}" for name in files)
        names = (*itertools.chain(*moves), *files, *staged, *folders)
        if all(lies_inside(folder, inner_name(name)) for name in names):
            return moves, files, folders
    raise InputError(
        f"{path}: this record of an unfinished change is damaged. Take the files that you need "
        f"from {path.with_name('old')}, and then remove {path.parent}."
    )


def _write(path: Path, content: bytes) -> None:
    permitted(path).parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    with path.open("r+b") as file:
        os.fsync(file)  # or a power cut could leave an empty file in place of the old one


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.rename(target)


def _remove_empty(folders: Iterable[Path]) -> None:
    for folder in sorted(set(folders), key=lambda path: -len(path.parts)):
        with suppress(OSError):
            folder.rmdir()


@contextmanager
def _lock(path: Path) -> Iterator[None]:
    """The system drops this lock when its process dies. Its file is removed afterwards."""
    from filelock import FileLock, Timeout

    for attempts_left in reversed(range(_ATTEMPTS)):
        with ExitStack() as held:
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                # The last holder may remove the file while we wait, and a lock on it is then void.
                witness = os.open(permitted(path), os.O_RDONLY | os.O_CREAT, 0o666)
                try:
                    held.enter_context(FileLock(path, timeout=_PATIENCE))
                    if not os.path.samestat(os.fstat(witness), path.stat()):
                        raise FileNotFoundError(errno.ENOENT, "the lock was removed")
                finally:
                    os.close(witness)
            except Timeout:
                raise InputError(
                    f"{path.parent.parent}: another run is writing this folder. Wait until it ends."
                ) from None
            except (FileNotFoundError, FileExistsError):
                if not attempts_left:
                    raise
                continue
            # Windows refuses to remove an open file; there filelock does it after the release.
            held.callback(_remove_file, path)
            yield
            return


def _remove_file(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


@contextmanager
def _signals_held() -> Iterator[None]:
    """Deliver the signals that end a process only afterwards. Only the main thread can do so."""
    arrived: list[int] = []
    handlers = {}
    if threading.current_thread() is threading.main_thread():
        for number in (getattr(signal, name) for name in _ENDING_SIGNALS if hasattr(signal, name)):
            if signal.getsignal(number) is not None:  # None is a handler from outside Python
                handlers[number] = signal.signal(number, lambda own, _: arrived.append(own))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number in dict.fromkeys(arrived):
            signal.raise_signal(number)
