"""The units of columns: in their headers, or in a row of their own under them."""

from scenarios.tables.layout import Layout
from scenarios.tables.words import MINUTES, SECONDS, is_in_minutes
from simcore.errors import InputError
from simcore.names import name_key

# Those in which no column is read.
_OTHER_SCALES = {
    "m",
    "mi",
    "mile",
    "miles",
    "metres",
    "meters",
    "h",
    "hours",
    "ms",
    "thousand",
    "thousands",
    "米",
    "万人",
}
_PLAIN = """km, 公里, hh:mm, hh:mm:ss, h:mm, mm:ss, cars, pax, passengers, persons, people, riders, boxes, trips, deg,
    degrees, °, yes/no, y/n, 人, 人次, 箱, 辆"""
_UNITS = {*SECONDS, *MINUTES, *_OTHER_SCALES, *map(name_key, _PLAIN.split(","))}
_FILLERS = {"", "/", "name", "text", "unit", "units", "单位", "count", "number", "flag", "bool", "time"}


def is_row_of_units(row: list[str]) -> bool:
    keys = {name_key(cell) for cell in row if cell.strip("()[]") not in ("0/1", "1/0")}
    keys = {key.strip("()[]") for key in keys}
    dashes = {key for key in keys if key and not key.strip("-–—:")}
    return bool(keys & _UNITS or dashes) and keys <= _UNITS | _FILLERS | dashes


def with_units(header: list[str], units: list[str], layout: Layout, where: str) -> list[str]:
    """The header with each unit that says how to read its column. A unit that cannot be honoured is refused."""
    merged = list(header)
    for place, (name, unit) in enumerate(zip(header, units, strict=False)):
        key, column = name_key(unit), next(iter(layout.candidates([name])), "")
        is_duration = column.endswith(("_s", "_min"))
        if key in (*SECONDS, *MINUTES) and layout.candidates([f"{name} ({key})"]):
            merged[place] = f"{name} ({key})"
        elif (is_duration and key in (SECONDS if is_in_minutes(name) else MINUTES)) or (
            key in _OTHER_SCALES and (is_duration or column in ("km", "count", "boxes"))
        ):
            raise InputError(
                f"{where}, column '{name}': this row of units says '{unit}', which is not the unit of '{column}'. "
                "Convert the numbers, or correct the header or the unit."
            )
    return merged
