"""The JSON Schema of job files, from the models that check them."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from metrotc.jobs.procedures import PROCEDURES, procedure_module


def json_schema() -> dict[str, Any]:
    """Keys that a job must have are not demanded, since they may stand in an included file."""
    models = {name: procedure_module(name).JOB for name in PROCEDURES}
    references, shared = models_json_schema([(model, "validation") for model in models.values()])
    for name, definition in shared["$defs"].items():
        if name != "Row":
            definition.pop("required", None)
    return {
        "$schema": GenerateJsonSchema.schema_dialect,
        "title": "metrotc job",
        "type": "object",
        "properties": {"procedure": {"enum": list(PROCEDURES)}},
        "allOf": [
            {
                "if": {"properties": {"procedure": {"const": name}}, "required": ["procedure"]},
                "then": references[model, "validation"],
            }
            for name, model in models.items()
        ],
        **shared,
    }
