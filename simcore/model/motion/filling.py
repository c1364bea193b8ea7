"""Fills in what a scenario leaves to motion, and notes where what it states cannot be kept."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from simcore.errors import InputError, listing
from simcore.model.motion.calculation import Motion, rounded_up
from simcore.model.sections import LEFT_OUT
from simcore.model.settings import Energy, Rules, Settings, Signalling, Train

if TYPE_CHECKING:
    from simcore.model.scenario import Scenario

Table = TypeVar("Table", Rules, Energy)


class MotionNote(str):
    """A note that holds for one state of a scenario, and so is made afresh for each changed copy."""


def filled_fields(scenario: "Scenario") -> dict[str, object]:
    """The fields that motion sets in a scenario which is being built."""
    settings, line = scenario.settings, scenario.line
    if scenario.is_way:
        # One direction keeps what was worked out for the whole railway.
        return {"settings": _filled_settings(settings, scenario._motion)} if scenario._motion else {}
    notes = [note for note in scenario.notes if not isinstance(note, MotionNote)]
    if settings._has_motion:
        motion = _motion_of(scenario)
        settings = _filled_settings(settings, motion)
        notes += map(MotionNote, _notes(settings, motion))
        return {"settings": settings, "line": motion.filled_line, "notes": tuple(notes), "_motion": motion}
    if line.sections._is_filled:
        line = replace(line, sections=line.sections.unfilled())
    if LEFT_OUT in line.sections.run_s:
        raise InputError("run_s: missing. Give every section a run time, or add a [train] from which they follow.")
    if line.track:
        notes.append(MotionNote("Speed limits and gradients count only with a [train] or a [signalling] table."))
    return {"line": line, "notes": tuple(notes), "_motion": None}


def _motion_of(scenario: "Scenario") -> Motion:
    """A changed copy of a scenario keeps the original's motion, if nothing differs that it rests on."""
    settings, line = scenario.settings, scenario.line
    known = scenario._motion
    if line.km is None:
        table = "signalling" if settings.train is None else "train"
        file = "stations" if line.tree.is_plain else "sections"
        raise InputError(f"{table}: run times and headways need distances. Add a km column to the {file} file.")
    train = settings.train or Train()
    signalling = settings.signalling or Signalling()
    train_m = scenario.max_platoon_cars * train.car_m
    if signalling.kind == "virtual":
        train_m += (math.ceil(scenario.max_platoon_cars / scenario.service.cars) - 1) * signalling.gap_m
    dwell_s = tuple(np.where(line.tree.ends, 0, scenario.dwell_s).tolist())
    inputs = dwell_s, train, signalling, train_m
    on_the_same_line = known is not None and (line is known.line or line is known.filled_line)
    if known and on_the_same_line and inputs == (known.dwell_s, known.train, known.signalling, known.train_m):
        return known
    return Motion(line, *inputs)


def _with_defaults(table: Table, defaults: dict[str, object]) -> Table:
    """A copy with these values for the keys that it does not state, and still does not."""
    stated = table.model_fields_set
    values = {key: getattr(table, key) for key in stated}
    return table.model_construct(stated, **(defaults | values))


def _filled_settings(settings: Settings, motion: Motion) -> Settings:
    sections = motion.filled_line.sections
    shortest_run_s = int(np.min([sections.run_s, sections.back_run_s]))
    defaults: dict[str, object] = {"min_headway_s": motion.min_headway_s, "clear_s": motion.clear_s}
    # A stated run time can be so short that passing cannot gain as much.
    defaults["skip_gain_s"] = min(motion.skip_gain_s, shortest_run_s - 1)
    if motion.junction_s is not None:
        defaults["junction_s"] = motion.junction_s
    rules = _with_defaults(settings.rules, defaults)
    asked = settings.rules._asked_coupling or settings.rules.coupling
    if motion.signalling.kind != "virtual" and asked not in ("none", "mechanical"):
        rules = rules.model_construct(rules.model_fields_set, **dict(rules) | {"coupling": "mechanical"})
        rules._asked_coupling = asked
    energy = _with_defaults(settings.energy, {"car_start_kwh": motion.car_start_kwh})
    energy = _with_defaults(
        energy, {"car_start_kwh": energy.car_start_kwh, "car_km_kwh": motion.car_km_kwh(energy.car_start_kwh)}
    )
    return settings.model_copy(update={"rules": rules, "energy": energy})


def _notes(settings: Settings, motion: Motion) -> Iterator[str]:
    """For settings that have been filled in."""
    rules, kind = settings.rules, motion.signalling.kind
    if motion.too_fast:
        misses = (
            f"{motion.name_of(link)} has {motion.run_s(link)} s and needs {motion.fastest[link].duration_s:.1f} s"
            for link in motion.too_fast
        )
        yield f"The train cannot keep every stated run_s, which is used all the same: {listing(misses)}."
    if rules.min_headway_s < rounded_up(motion.headway_s):
        yield (
            f"The stated rules.min_headway_s, {rules.min_headway_s} s, is below the technical headway of "
            f"{motion.headway_s:.1f} s under {kind} signalling. It is used all the same."
        )
    if rules._asked_coupling:
        yield f'Under {kind} signalling, units cannot join or part on the way. So rules.coupling is "mechanical".'
