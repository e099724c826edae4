"""The JSON Schema of experiment files."""

from typing import Any

from pydantic import Field

from rbfcli.experiment.case import Case
from rbfcli.experiment.load import Heading
from rbfcli.experiment.sweep import Span
from rbfcli.studies import STUDIES
from rbfcli.studies.metrics import METRICS


class ExperimentSchema(Case, Heading):
    """One experiment."""

    sweep: dict[str, list[Any] | Span | None] = Field(
        {}, description="Any key, dotted if nested, to its values. The keys multiply."
    )
    variants: dict[str, dict[str, Any] | None] = Field(
        {}, description="Label to overrides, for settings that change together."
    )
    parameters: dict[str, float | str] = Field(
        {}, description="Named numbers for use in any formula. Sweep one as `parameters.name`."
    )
    quick: dict[str, Any] = Field({}, description="Overrides that --quick applies.")


def _one_or_many(item: dict[str, Any], field: dict[str, Any]) -> None:
    field.pop("type", None)
    field.pop("items", None)
    field["anyOf"] = [item, {"type": "array", "items": item}]


def file_schema() -> dict[str, Any]:
    """No key is required, since any may come from `defaults`, a sweep or a variant."""
    experiment = ExperimentSchema.model_json_schema()
    definitions = experiment.pop("$defs") | {"Experiment": experiment}
    for definition in definitions.values():
        definition.pop("required", None)
        definition.get("properties", {}).pop("content", None)
    keys = experiment["properties"]
    experiment["patternProperties"] = {rf"^({'|'.join(keys)})\.": {}}  # as in nodes.n
    keys["kind"]["enum"] = list(STUDIES)
    _one_or_many({"enum": list(METRICS)}, keys["metrics"])
    _one_or_many({"$ref": "#/$defs/Plot"}, keys["plot"])
    _one_or_many({"$ref": "#/$defs/Expectation"}, keys["expect"])
    for definition in definitions.values():  # null removes a setting that was inherited
        properties = definition.get("properties", {})
        for name, field in properties.items():
            notes = {key: field.pop(key) for key in ("description", "default") if key in field}
            properties[name] = {"anyOf": [field, {"type": "null"}], **notes}
    one = {"$ref": "#/$defs/Experiment"}
    collection = {
        "type": "object",
        "additionalProperties": False,
        "properties": {
            "experiments": {"type": "array", "items": one, "description": "The experiments."},
            "defaults": one | {"description": "Settings for all of them, included ones too."},
            "include": {"description": "Other experiment files, relative to this one."},
        },
    }
    _one_or_many({"type": "string"}, collection["properties"]["include"])  # type: ignore[index]
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "rbf experiment file",
        "anyOf": [one, collection],
        "$defs": definitions,
    }
