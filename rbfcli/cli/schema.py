"""The JSON Schema of experiment files."""

from typing import Any

from pydantic import Field

from rbfcli.experiment.case import Case
from rbfcli.experiment.load import Heading
from rbfcli.experiment.sweep import Span
from rbfcli.plugins.parts import user_parts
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


def _add_plugins(definitions: dict[str, Any]) -> None:
    """Add the plug-ins' names beside ours, and their options as further keys."""

    def names(kind: str) -> list[str]:
        return [part.name for part in user_parts(kind)]

    def mappings(kind: str) -> list[dict[str, Any]]:
        own: Any = (
            {"name": {"const": p.name}} | {key: {} for key in p.options} for p in user_parts(kind)
        )
        return [
            {"type": "object", "properties": keys, "additionalProperties": False} for keys in own
        ]

    places = {"ShapeSpec": ("rule", "rule"), "MethodSpec": ("name", "method")}
    places |= dict.fromkeys(["NodeSet", "CentresSpec"], ("type", "nodes"))
    for name, (key, kind) in places.items():
        keys = definitions[name]["properties"]
        for part in user_parts(kind):
            for option in part.options:
                field = keys.setdefault(option, {"description": f"An option of {part.name}."})
                field.setdefault("anyOf", []).append({})
                field.pop("type", None)
        if names(kind):
            keys[key].pop("type", None)
            keys[key].setdefault("anyOf", []).append({"enum": names(kind)})
    keys = definitions["Experiment"]["properties"]
    if names("function"):
        keys["function"]["anyOf"] += [{"enum": names("function")}, *mappings("function")]
    metric: dict[str, Any] = {"enum": [*METRICS, *names("metric")]}
    _one_or_many(
        {"anyOf": [metric, *mappings("metric")]} if names("metric") else metric, keys["metrics"]
    )


def file_schema() -> dict[str, Any]:
    """Build the schema. It requires no key, since `defaults` or a variant may give any."""
    experiment = ExperimentSchema.model_json_schema()
    definitions = experiment.pop("$defs") | {"Experiment": experiment}
    for definition in definitions.values():
        definition.pop("required", None)
        for hidden in ("content", "plugin", "function_plugin", "metric_plugins"):
            definition.get("properties", {}).pop(hidden, None)
    keys = experiment["properties"]
    experiment["patternProperties"] = {rf"^({'|'.join(keys)})\.": {}}  # as in nodes.n
    keys["kind"]["enum"] = list(STUDIES)
    _add_plugins(definitions)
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
