"""Uncertain values as versioned JSON. An archive holds the whole model, and never runs code."""

import dataclasses
import json
import math
import os
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from metrotc.confinement import permitted
from metrotc.errors import InputError, located
from metrotc.gum import (  # noqa: F401 (they define operations)
    curve_estimator,
    function_step,
    interpolation,
    line_estimator,
    roots,
)
from metrotc.gum.operations import Operation
from metrotc.gum.quantities import QuantityLike, split
from metrotc.gum.terms import Cause, Term
from metrotc.gum.uncertain import Uncertain, ancestry, from_steps, nominal, to_steps
from metrotc.gum.units import Quantity, unit_name, with_unit

FORMAT = 2
"""Format 1 has the same model, but one set of conditions in place of one for each result."""
_KIND = "metrotc archive"


def save(results: QuantityLike | Mapping[str, QuantityLike], path: str | os.PathLike[str]) -> None:
    """Write a result, or a mapping of names to results, with everything that they rest on.

    Results saved in separate files are still correlated when loaded, in any process, and
    Monte Carlo can still replay them. An existing file is replaced in one step.

    Returns:
        Nothing.

    Examples:
        >>> import metrotc as mt
        >>> import pathlib, tempfile
        >>> current = mt.measured("3.1894(6) A")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     mt.save({"isc": current}, pathlib.Path(folder, "cell.json"))
        ...     stored = mt.load(pathlib.Path(folder, "cell.json"))
        >>> round(mt.correlation(stored["isc"], current), 6)
        1.0
    """
    text, target = dumps(results), Path(path)
    draft = target.with_name(f".{target.name}.{uuid.uuid4().hex}")
    try:
        draft.write_text(text, encoding="utf-8")
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None
    finally:
        draft.unlink(missing_ok=True)


def load(path: str | os.PathLike[str]) -> Quantity | dict[str, Quantity]:
    """Read what `save` wrote.

    Returns:
        The Quantity that was saved, or a dict of them by name, with every effect behind them.
    """
    with located(path):
        try:
            return loads(permitted(Path(path)).read_bytes())
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}.") from None


def context_of(path: Path) -> tuple[int, dict[str, Any], dict[str, Any]]:
    """The format, the conditions and the origin of an archive that `load` has accepted."""
    document = json.loads(permitted(path).read_bytes())
    conditions, origin = (
        part if isinstance(part := document.get(key), dict) else {}
        for key in ("conditions", "origin")
    )
    return document["format"], conditions, origin


@dataclasses.dataclass
class _Shared:
    """What several steps refer to, so that it is written once."""

    causes: dict[Cause, int] = dataclasses.field(default_factory=dict)
    tables: list[Any] = dataclasses.field(default_factory=list)

    def table(self, table: Any) -> dict[str, int]:
        same = [number for number, each in enumerate(self.tables) if each is table]
        self.tables += [] if same else [table]
        return {"table": same[0] if same else len(self.tables) - 1}


def dumps(
    results: QuantityLike | Mapping[str, QuantityLike],
    conditions: Mapping[str, Any] | None = None,
    origin: Mapping[str, Any] | None = None,
) -> str:
    """The text that `save` writes, with plain data on what the results refer to and come from."""
    named = results if isinstance(results, Mapping) else {"": results}
    parts = {str(name): split(result) for name, result in named.items()}
    order = ancestry(number for number, _ in parts.values())
    number_of = {id(node): position for position, node in enumerate(order)}
    shared = _Shared()
    steps = _encode(to_steps(order), shared)
    document = {
        "kind": _KIND,
        "format": FORMAT,
        "single": not isinstance(results, Mapping),
        "results": {
            name: {
                "unit": unit_name(unit),
                "estimate": _encode(nominal(number), shared),
                "step": number_of[id(number)] if isinstance(number, Uncertain) else None,
            }
            for name, (number, unit) in parts.items()
        },
        "conditions": dict(conditions or {}),
        "origin": dict(origin or {}),
        "effects": [_fields(cause, shared) for cause in shared.causes],
        **({"tables": _encode(shared.tables, shared)} if shared.tables else {}),
        "steps": steps,
    }
    return json.dumps(document, allow_nan=False, separators=(",", ":")) + "\n"


def loads(text: str | bytes) -> Quantity | dict[str, Quantity]:
    """Read the text of an archive."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not an archive: it is not JSON ({error}).") from None
    if not isinstance(document, dict) or document.get("kind") != _KIND:
        raise InputError("this is not an archive written by metrotc.")
    if document.get("format") not in range(1, FORMAT + 1):
        raise InputError(
            f"the archive has format {document.get('format')}, and this release reads up to "
            f"{FORMAT}. Upgrade metrotc."
        )
    try:
        return _restore(document)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"the archive is damaged: {error}") from None


def _restore(document: dict[str, Any]) -> Quantity | dict[str, Quantity]:
    causes = [Cause(**_decode_fields(fields, {})) for fields in document["effects"]]
    shared = {"effect": causes, "table": list(_decode(document.get("tables", []), {}))}
    nodes = from_steps(_decode(document["steps"], shared))
    results = {}
    for name, entry in document["results"].items():
        recorded = _decode(entry["estimate"], shared)
        number = recorded if entry["step"] is None else nodes[entry["step"]]
        scale = np.abs(recorded[np.isfinite(recorded)]).max(initial=0.0)
        if not np.allclose(nominal(number), recorded, 1e-7, 1e-7 * scale + 1e-14, equal_nan=True):
            raise ValueError(f"its steps do not give the recorded estimate of {name!r}.")
        results[name] = with_unit(number, entry["unit"])
    return results[""] if document["single"] else results


def _fields(record: Any, shared: _Shared) -> dict[str, Any]:
    stored = [each for each in dataclasses.fields(record) if each.metadata.get("stored", True)]
    return {
        each.name: shared.table(value) if each.metadata.get("table") else _encode(value, shared)
        for each in stored
        for value in [getattr(record, each.name)]
    }


def _encode(value: Any, shared: _Shared) -> Any:
    if isinstance(value, Cause):
        return {"effect": shared.causes.setdefault(value, len(shared.causes))}
    if isinstance(value, Term):
        return {"term": _fields(value, shared)}
    if isinstance(value, Operation):
        return {"operation": type(value).__name__, "with": _fields(value, shared)}
    if isinstance(value, np.ndarray):
        key = "reals" if value.dtype.kind == "f" else "integers"
        flat = value.reshape(-1).tolist()
        return {
            "shape": list(value.shape),
            key: flat if np.isfinite(value).all() else [str(number) for number in flat],
        }
    if isinstance(value, list | tuple):
        return [_encode(item, shared) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return {"real": str(value)}
    return value


def _decode_fields(fields: dict[str, Any], shared: Mapping[str, list[Any]]) -> dict[str, Any]:
    return {name: _decode(value, shared) for name, value in fields.items()}


def _decode(value: Any, shared: Mapping[str, list[Any]]) -> Any:
    match value:
        case {"effect": number}:
            return shared["effect"][number]
        case {"table": int(number)}:
            return shared["table"][number]
        case {"term": fields}:
            return Term(**_decode_fields(fields, shared))
        case {"operation": name, "with": fields}:
            return Operation.by_name[name](**_decode_fields(fields, shared))
        case {"shape": shape, "reals": flat}:
            return np.array(flat, dtype=float).reshape(shape)
        case {"shape": shape, "integers": flat}:
            return np.array(flat, dtype=np.intp).reshape(shape)
        case {"real": text}:
            return float(text)
        case list():
            return tuple(_decode(item, shared) for item in value)
    return value
