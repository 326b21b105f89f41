"""Ready jobs. Each is a folder of job files here, whose module makes its simulated data."""

import os
import pkgutil
from importlib import import_module
from pathlib import Path

from metrotc.errors import InputError, suggestion


def _names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__) if module.ispkg]


def summaries() -> dict[str, str]:
    """Each example's name, and what it shows."""
    modules = {name: import_module(f"{__name__}.{name}") for name in _names()}
    return {name: (module.__doc__ or "").split("\n")[0] for name, module in modules.items()}


def example_files(name: str, **variation: int) -> dict[str, bytes]:
    """An example's files by relative path: those in its folder, and its module's `data()`."""
    if name not in _names():
        raise InputError(f"there is no example {name!r}. {suggestion(name, _names())}")
    folder = Path(__file__).with_name(name)
    made: dict[str, str | bytes] = getattr(import_module(f"{__name__}.{name}"), "data", dict)(
        **variation
    )
    files = {key: text.encode() if isinstance(text, str) else text for key, text in made.items()}
    for path in sorted(folder.rglob("*")):
        if path.is_file() and path.suffix not in (".py", ".pyc"):
            files[path.relative_to(folder).as_posix()] = path.read_bytes()
    return files


def write_example(name: str, folder: str | os.PathLike[str]) -> Path:
    """Write a ready job with its data, as `metrotc example` does, and return its job file.

    No file that differs from the example's is overwritten.
    """
    write_files(example_files(name), Path(folder))
    return Path(folder, "job.toml")


def write_files(files: dict[str, bytes], folder: Path) -> None:
    """Write all of the files, or none."""
    written = []
    try:
        new = {}
        for name, content in files.items():
            path = folder / name
            if not path.exists():
                new[path] = content
            elif not path.is_file() or path.read_bytes() != content:
                raise InputError(f"{path} exists already, and differs. Choose another folder.")
        for path, content in new.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            written.append(path)
            path.write_bytes(content)
    except OSError as error:
        for path in written:
            path.unlink(missing_ok=True)
        raise InputError(
            f"{error.filename or folder}: cannot be written: {error.strerror}."
        ) from None
