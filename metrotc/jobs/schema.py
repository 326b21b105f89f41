"""The JSON Schema of job files, from the models that check them."""

import ast
import inspect
import textwrap
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from metrotc.jobs.registry import all_procedures


class DescribedSchema(GenerateJsonSchema):
    """Describes each key by the docstring under it. pydantic could, but at a cost to every run."""

    def model_schema(self, schema: Any) -> dict[str, Any]:
        described = super().model_schema(schema)
        for key, text in key_descriptions(schema["cls"]).items():
            if key in described["properties"]:
                described["properties"][key]["description"] = text
        return described

    def tagged_union_schema(self, schema: Any) -> dict[str, Any]:
        # Text such as "flat" suits a name and a path alike, which `oneOf` would refuse.
        return {"anyOf": super().tagged_union_schema(schema)["oneOf"]}


def key_descriptions(model: type[BaseModel]) -> dict[str, str]:
    """The docstring under each key of a table, also of those that it inherits."""
    own = (base for base in model.__mro__ if issubclass(base, BaseModel) and base is not BaseModel)
    return {key: text for base in reversed(list(own)) for key, text in _docstrings(base)}


def _docstrings(model: type) -> Iterator[tuple[str, str]]:
    try:
        (definition,) = ast.parse(textwrap.dedent(inspect.getsource(model))).body
    except (OSError, TypeError):  # another package may come without its source
        return
    assert isinstance(definition, ast.ClassDef)
    for pair in pairwise(definition.body):
        match pair:
            case ast.AnnAssign(ast.Name(key)), ast.Expr(ast.Constant(str(text))):
                yield key, inspect.cleandoc(text)


def json_schema() -> dict[str, Any]:
    """Keys that a job must have are not demanded, since they may stand in an included file."""
    models = {name: procedure.keys for name, procedure in all_procedures().items()}
    references, shared = models_json_schema(
        [(model, "validation") for model in models.values()], schema_generator=DescribedSchema
    )
    for name, definition in shared["$defs"].items():
        if definition.get("title", name) != "Row":
            definition.pop("required", None)
    return {
        "$schema": GenerateJsonSchema.schema_dialect,
        "title": "metrotc job",
        "type": "object",
        "properties": {"procedure": {"enum": list(models)}},
        "allOf": [
            {
                "if": {"properties": {"procedure": {"const": name}}, "required": ["procedure"]},
                "then": references[model, "validation"],
            }
            for name, model in models.items()
        ],
        **shared,
    }
