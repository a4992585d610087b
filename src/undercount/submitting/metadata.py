"""A model's metadata as a hub's schema asks for it. What only the team can know is left for it to fill in."""

from importlib.metadata import version
from pathlib import Path
from typing import Any

import jsonschema
import referencing
from referencing.exceptions import Unresolvable

from undercount.errors import InputError
from undercount.study.load import load_yaml
from undercount.study.unfilled import FILL_IN
from undercount.submitting.rounds import read_json

METHODS = "A pool of whole paths from models of the counts' growth, by the undercount workflow."
METHODS_LONG = (
    f"{METHODS} Its members are a fading trend; where there is enough history, trees that learn what followed "
    "similar weeks in any location; and, for a few locations, a Bayesian renewal model. Late reports are nowcast "
    "where the series has a history of reports. Quantiles are those of the paths' totals. The workflow's "
    "docs/forecasts.md has the details."
)
# For a hub without a schema.
BARE_SCHEMA: dict[str, Any] = {
    "properties": {key: {} for key in ("team_abbr", "model_abbr", "model_id", "methods")}
}


def read_yaml(path: Path) -> dict[str, Any]:
    if not isinstance(document := load_yaml(path), dict):
        raise InputError(f"{path}: metadata are a set of keys, such as `team_name:`.")
    return document


def read_schema(hub: Path) -> dict[str, Any]:
    path = hub / "hub-config/model-metadata-schema.json"
    return read_json(path) if path.is_file() else BARE_SCHEMA


def _blank(schema: dict[str, Any]) -> Any:
    if schema.get("type") == "array":
        return [_blank(schema.get("items", {}))]
    if "required" in schema:
        return {key: _blank(schema.get("properties", {}).get(key, {})) for key in schema["required"]}
    return FILL_IN


def draft(schema: dict[str, Any], model_id: str, data_inputs: str) -> dict[str, Any]:
    team, model = model_id.split("-")
    known = {
        "team_abbr": team,
        "model_abbr": model,
        "model_id": model_id,
        "model_name": "undercount ensemble",
        "model_version": version("undercount"),
        "data_inputs": data_inputs,
        "methods": METHODS,
        "methods_long": METHODS_LONG,
        "ensemble_of_models": True,
        "ensemble_of_hub_models": False,
    }
    blanks = _blank({"required": [], **schema})
    asked = [*schema.get("properties", {}), *blanks]
    return {key: known.get(key, blanks.get(key)) for key in asked if key in known or key in blanks}


def open_keys(metadata: dict[str, Any], schema: dict[str, Any], source: str) -> list[str]:
    """Those that are still to fill in, each with the hub's words for it. Any other fault is an error."""
    # An empty registry keeps a `$ref` from being fetched.
    kind = jsonschema.validators.validator_for(schema, default=jsonschema.Draft202012Validator)
    validator = kind(schema, registry=referencing.Registry(), format_checker=kind.FORMAT_CHECKER)
    try:
        faults = [fault for fault in validator.iter_errors(metadata) if fault.instance != FILL_IN]
    except Unresolvable as error:
        raise InputError(
            f"the hub's metadata schema refers to {error.ref}, which is not in its file."
        ) from None
    if faults:
        lines = "".join(
            f"\n  {'.'.join(map(str, fault.path)) or 'keys'}: {fault.message}" for fault in faults
        )
        raise InputError(f"{source} does not meet the hub's metadata schema. Correct it:{lines}")
    hints = []
    for key in (key for key, value in metadata.items() if FILL_IN in str(value)):
        own = schema.get("properties", {}).get(key, {})
        hint = ", ".join(map(str, own.get("enum", []))) or own.get("description")
        hints.append(f"{key}: {hint}" if hint else key)
    return hints
