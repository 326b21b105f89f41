"""Which files an output may replace or remove: never one that cannot be made again."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from metrotc.errors import InputError, warn
from metrotc.report.folder.copies import INPUTS
from metrotc.report.folder.manifest import CERTIFICATES, MANIFEST, Manifest, Origin, read_manifest
from metrotc.transaction import (
    aside_folder,
    change,
    digest,
    lies_inside,
    locked,
    recover,
    sha256,
    writing,
)

_REMEDY = "Choose another place, or replace it with --force (force=True in Python)."
_read_before: ContextVar[set[Path] | None] = ContextVar("read_before", default=None)


@contextmanager
def one_command() -> Iterator[None]:
    """Let each output that is written inside also spare the inputs of those before it."""
    token = _read_before.set(set())
    try:
        yield
    finally:
        _read_before.reset(token)


def require_free(folder: Path, force: bool) -> None:
    """Refuse a folder that holds a certificate, unless forced."""
    with writing(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: this is a file, but a folder is needed. Choose another.")
    for name in CERTIFICATES:
        require_no_certificate(folder / name, force)


def require_no_certificate(path: Path, force: bool) -> None:
    recover(path.parent)
    if not force:
        _refuse_certificate(path)


def _refuse_certificate(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(f"{path}: a certificate exists already. {_REMEDY}")


def write_file(content: bytes, path: Path, replace: bool, inputs: Collection[Path]) -> None:
    """Write one document. Unless `replace` is set, it is a certificate and must be new."""
    with locked(path.parent):
        if not replace:
            _refuse_certificate(path)
        if exists := os.path.lexists(path):
            _Holdings(path.parent, inputs).require_replaceable(path.name)
        change(path.parent, {path.name: content}, [path.name] if exists else [])


def write_folder(
    files: Mapping[str, bytes],
    manifest: Manifest,
    folder: Path,
    force: bool,
    inputs: Collection[Path],
) -> None:
    """Write the files, and remove those that an earlier output made. Any other file stays."""
    with locked(folder):
        if not force:
            for name in CERTIFICATES:
                _refuse_certificate(folder / name)
        held = _Holdings(folder, inputs)
        present = {name for name in (*files, MANIFEST) if os.path.lexists(folder / name)}
        same = {name for name in present & files.keys() if held.has(name, digest(files[name]))}
        replaced = sorted(present - same)
        for name in replaced:
            held.require_replaceable(name)
            held.require_permission(name, force)
        stale = [name for name in held.listed if name not in (*files, MANIFEST) and held.owns(name)]
        doubtful = [name for name in replaced if _is_copy(name) and not held.owns(name)]
        aside = aside_folder(folder)
        kept = held.kept(same, gone={*stale, *replaced})
        coming = {name: content for name, content in files.items() if name not in same}
        coming[MANIFEST] = manifest.model_copy(update={"kept": kept}).as_bytes()
        # A certificate is the first to go and the last to come: it never stands by another result.
        change(
            folder,
            dict(sorted(coming.items(), key=lambda item: item[0] in CERTIFICATES)),
            sorted({*stale, *replaced} - {*doubtful}, key=lambda n: (n not in CERTIFICATES, n)),
            {name: f"{aside}/{name}" for name in doubtful},
        )
    if (earlier_inputs := _read_before.get()) is not None:
        earlier_inputs.update(inputs)
    if doubtful:
        warn(
            f"These files may be originals, so they were moved to {folder / aside}: "
            f"{', '.join(doubtful)}. Delete them there if they are only copies.",
            code="files-set-aside",
        )
    for name in CERTIFICATES:
        if name not in files and os.path.lexists(folder / name):
            warn(
                f"{folder / name} does not belong to this result. It was kept, because it was "
                "edited, or metrotc did not write it. Move it to another folder.",
                code="foreign-certificate",
            )


def _is_copy(name: str) -> bool:
    return name.startswith(f"{INPUTS}/")


def _identities(paths: Iterable[Path]) -> set[tuple[int, int] | Path]:
    """What stays the same by any route to a file, and in any spelling of its name."""
    found: set[tuple[int, int] | Path] = set()
    for path in paths:
        with suppress(OSError):
            status = path.stat()
            # Some network drives number no files.
            found.add((status.st_dev, status.st_ino) if status.st_ino else path.resolve())
    return found


class _Holdings:
    """Whose the files in a folder are, by its manifest and by what the runs have read."""

    def __init__(self, folder: Path, inputs: Collection[Path]) -> None:
        self._folder = folder
        self.listed: dict[str, str] = {}
        self._kept: dict[str, Origin] = {}
        with suppress(InputError):
            earlier = read_manifest(folder)
            self.listed = earlier.files | {MANIFEST: sha256(folder / MANIFEST)}
            self._kept = {n: why for n, why in earlier.kept.items() if os.path.lexists(folder / n)}
        # One job may have read another's output, which that job is still free to renew.
        others = self._names(_read_before.get() or ())
        read = [*self._names(inputs), *(name for name in others if not self._is_as_made(name))]
        self._kept |= dict.fromkeys(read, "read")
        recorded = (folder / name for name, why in self._kept.items() if why == "read")
        self._read = _identities([*inputs, *recorded])

    def _names(self, paths: Iterable[Path]) -> list[str]:
        inside = self._folder.resolve()
        resolved = (path.resolve() for path in paths)
        return [p.relative_to(inside).as_posix() for p in resolved if p.is_relative_to(inside)]

    def _was_read(self, name: str) -> bool:
        return bool(_identities([self._folder / name]) & self._read)

    def has(self, name: str, content_digest: str | None) -> bool:
        path = self._folder / name
        return path.is_file() and sha256(path) == content_digest

    def _is_as_made(self, name: str) -> bool:
        return (
            name not in self._kept
            and name in self.listed
            and lies_inside(self._folder, name)
            and not (self._folder / name).is_symlink()
            and self.has(name, self.listed[name])
        )

    def owns(self, name: str) -> bool:
        """Whether metrotc made this file, nobody has changed it, and no run has read it."""
        return self._is_as_made(name) and not self._was_read(name)

    def require_replaceable(self, name: str) -> None:
        path = self._folder / name
        if path.is_dir():
            raise InputError(
                f"{path}: this is a folder, but a file of this name must be written. Remove it."
            )
        if self._was_read(name):
            raise InputError(
                f"{path}: the output would replace this input of a job. Write elsewhere."
            )

    def require_permission(self, name: str, force: bool) -> None:
        path, origin = self._folder / name, self._kept.get(name)
        if _is_copy(name) and origin != "unknown" and (origin or name not in self.listed):
            # A run into any other folder may have read it, and would have left no trace here.
            raise InputError(
                f"{path}: the output would replace this file, which is not a copy that metrotc "
                "made. Move it away, or write elsewhere."
            )
        is_unchanged = origin != "found" and self.has(name, self.listed.get(name))
        if not (force or is_unchanged):
            raise InputError(
                f"{path}: this file was edited, or metrotc did not write it. {_REMEDY}"
            )

    def kept(self, same: Collection[str], gone: Collection[str]) -> dict[str, Origin]:
        """The next manifest's `kept`, if the files `same` already hold what is to be written."""
        found: dict[str, Origin] = {
            name: "read" if self._was_read(name) else "found"
            for name in same
            if not self.owns(name)
        }
        return {name: why for name, why in sorted((found | self._kept).items()) if name not in gone}
