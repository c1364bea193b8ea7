"""Settings by their dotted keys, such as `service.units`: which format has each, setting them, and their faults."""

from collections.abc import Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from simcore.errors import InputError, suggestion

# By format, the keys that came with it.
NEW_KEYS = {
    2: (
        "service.directions", "service.turn_s", "service.recovery_s", "service.balanced", "service.max_fleet_cars",
        "service.max_wait_min", "passengers.wait_factor", "freight.max_delay_min", "energy", "costs",
        "files.baseline", "incidents.direction",
    ),
    3: (
        "service.max_trains", "service.regular", "service.bands", "service.step_s", "passengers.choice",
        "passengers.change_s", "passengers.change_penalty_min", "passengers.crowding_factor", "costs.train_hour",
        "rules.junction_s", "files.sections", "incidents.toward",
    ),
    4: (
        "train", "signalling", "files.track", "rules.clear_s", "rules.catch_up", "incidents.both", "files.words",
        "files.hidden",
    ),
}  # fmt: skip
NEWEST_FORMAT = max(NEW_KEYS)
# With a [train] or a [signalling], these follow from the motion unless they are stated.
FROM_MOTION = (
    "rules.min_headway_s", "rules.skip_gain_s", "rules.junction_s", "rules.clear_s", "energy.car_start_kwh",
    "energy.car_km_kwh",
)  # fmt: skip


def tables_with(document: Mapping[str, Any], dotted: str) -> list[tuple[Any, str]]:
    """The tables of a document that have a dotted key, each with the key's last part."""
    name, _, key = dotted.rpartition(".")
    found = document.get(name) if name else document
    tables = found if isinstance(found, list | tuple) else [found]
    return [(table, key) for table in tables if isinstance(table, Mapping) and key in table]


def keys_after(format_: int, document: Mapping[str, Any]) -> dict[str, int]:
    """The keys of a document that a format does not have, each with the format that brought it."""
    later = {dotted: since for since, keys in NEW_KEYS.items() if since > format_ for dotted in keys}
    found = {dotted: since for dotted, since in later.items() if tables_with(document, dotted)}
    if format_ < 4 and any(table[key] == "mechanical" for table, key in tables_with(document, "rules.coupling")):
        found['rules.coupling = "mechanical"'] = 4
    return found


def least_format(document: Mapping[str, Any]) -> int:
    return max(keys_after(1, document).values(), default=1)


def with_changes(document: Mapping[str, Any], changes: Mapping[str, object]) -> dict[str, Any]:
    """A copy of nested tables with each dotted key, such as `service.units`, set. None leaves a key to motion."""
    result = dict(document)
    for dotted, value in changes.items():
        *tables, key = dotted.split(".")
        target = result
        for table in tables:
            inner = target.get(table, {})
            if not isinstance(inner, Mapping):
                raise InputError(f"Cannot set '{dotted}': '{table}' is not a table of settings.")
            target[table] = dict(inner)
            target = target[table]
        target[key] = value
        if value is None and dotted in FROM_MOTION:
            del target[key]
    return result


Model = TypeVar("Model", bound=BaseModel)


def build(model: type[Model], values: Mapping[str, Any]) -> Model:
    """Validate `values`, and turn the first fault into a message that says what to do."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        # A misspelt key also shows as a missing one; the misspelling is the cause.
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        path = [str(part) for part in fault["loc"]]
        key = ".".join(path)
        if fault["type"] == "extra_forbidden":
            message = f"unknown key. {suggestion(path[-1], _keys(model, path[:-1]))}"
        elif fault["type"] == "missing":
            message = "missing. Add it."
        elif fault["type"] == "value_error":
            message = fault["msg"].removeprefix("Value error, ")
        elif fault["type"] == "too_long":
            message = f"give at most {fault['ctx']['max_length']:,}, not {len(fault['input']):,}."
        elif fault["type"] == "model_type":
            message = f"should be a table, as in [{key}]."
        else:
            message = f"{fault['msg'].replace('Input should', 'should')}, not {fault['input']!r}."
        raise InputError(f"{key}: {message}" if key else message) from None


def _keys(model: type[BaseModel], path: list[str]) -> list[str]:
    for name in path:
        if name in model.model_fields:
            kind = model.model_fields[name].annotation
            model = next(k for k in (kind, *get_args(kind)) if isinstance(k, type) and issubclass(k, BaseModel))
    return list(model.model_fields)
