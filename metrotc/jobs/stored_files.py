"""The files of an output folder that a later job reads, and the manifest that vouches for them."""

import codecs
import json
from pathlib import Path

from metrotc.errors import InputError, located
from metrotc.io.text import read_bytes
from metrotc.transaction import digest

MANIFEST_NAME = "manifest.json"
MANIFEST_KIND = "metrotc output"
_REMEDY = "Restore the folder from a copy, or run its job again. `metrotc verify` shows more."


def require_as_written(archive: Path) -> None:
    """Refuse an archive that differs from its SHA-256 in the manifest beside it.

    An archive that no manifest lists, such as one from `save`, is taken as it is. Only the
    manifest's `kind` and `files` are read, which every format of the folder has.
    """
    manifest = archive.with_name(MANIFEST_NAME)
    if not (manifest.is_file() and archive.is_file()):
        return
    recorded = _recorded_hashes(manifest).get(archive.name)
    with located(archive):
        content = read_bytes(archive)
        # An editor or git on Windows may add these, which change no value.
        plain = content.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n")
        if recorded not in (None, digest(content), digest(plain)):
            raise InputError(
                f"this file has changed since metrotc wrote it: it does not match the "
                f"{MANIFEST_NAME} beside it. {_REMEDY}"
            )


def _recorded_hashes(manifest: Path) -> dict[str, str]:
    """By file name. Another program's manifest.json records none."""
    with located(manifest):
        content = read_bytes(manifest)
        try:
            document = json.loads(content)
        except (ValueError, RecursionError):
            if MANIFEST_KIND.encode() not in content:
                return {}
        else:
            if not isinstance(document, dict) or document.get("kind") != MANIFEST_KIND:
                return {}
            if isinstance(files := document.get("files"), dict):
                return files
        raise InputError(f"the manifest is damaged, so the archive cannot be checked. {_REMEDY}")
