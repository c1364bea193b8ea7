"""Random changes to the cycle of a band. They leave it to the caller to fit the band between its neighbours."""

import math

from optimize.search.kernels.random_numbers import State, below, sign, small, uniform
from optimize.search.regular.coding.bands import MOST_ROWS
from optimize.search.regular.kernels.bands import (
    begin_at,
    headway_s,
    is_even,
    on_step,
    repeat_trains,
    shortest_cycle,
    shortest_period,
    space_evenly,
    stretch_cycle,
)
from optimize.search.regular.kernels.state import FIRST_RUNNING, NO_UNITS, UNLISTED, Catalogue, Record, Tally
from simcore.compiling import step

_CAR_KM, _TRAIN_KM = Tally.CAR_KM - FIRST_RUNNING, Tally.TRAIN_KM - FIRST_RUNNING
_TRIES = 8


@step
def change_length(rules: Record, band: Record, random: State) -> None:
    draw = uniform(random)
    if draw < 0.15 and is_even(band):
        # More repeats in one cycle make its steps finer.
        old_headway_s = headway_s(band)
        repeat_trains(band, small(random, 4))
        space_evenly(band, on_step(rules, old_headway_s * band.slots + 0.6 * sign(random) * rules.step_s))
        return
    steps = sign(random) * small(random, max(1, band.every_s // (6 * rules.step_s)))
    every_s = on_step(rules, band.every_s + steps * rules.step_s)
    if draw < 0.6 and not is_even(band):
        # One gap takes it all, so that an express keeps its distance from the trains around it.
        for slot in range(1 + below(random, band.slots), band.slots):
            band.phases[slot] += every_s - band.every_s
        band.every_s = every_s
    else:
        stretch_cycle(band, on_step(rules, round(every_s / 60) * 60.0) if draw > 0.9 else every_s)


@step
def _kind_near(catalogue: Catalogue, kind: int, random: State) -> int:
    """Mostly one whose route keeps one of the ends."""
    old = catalogue.kinds[kind]
    new = below(random, catalogue.rules.kinds)
    for _ in range(_TRIES if uniform(random) < 0.8 else 0):
        if (catalogue.kinds[new].top == old.top) != (catalogue.kinds[new].bottom == old.bottom):
            break
        new = below(random, catalogue.rules.kinds)
    return new


@step
def _with_unit(catalogue: Catalogue, train: int, kind: int) -> int:
    listed = 0 <= train < len(catalogue.with_unit) and kind < catalogue.rules.kinds
    return int(catalogue.with_unit[train, kind]) if listed else UNLISTED


@step
def _insert(band: Record, slot: int, train: int) -> None:
    if band.slots < MOST_ROWS:
        for later in range(band.slots, slot, -1):
            band.trains[later] = band.trains[later - 1]
        band.trains[slot] = train
        band.slots += 1


@step
def _replace_train(band: Record, slot: int, new: int, random: State) -> None:
    """In one slot, or now and then in all that have the same train."""
    old = band.trains[slot]
    all_alike = uniform(random) < 0.3
    for other in range(band.slots):
        if other == slot or (all_alike and band.trains[other] == old):
            band.trains[other] = new


@step
def _double(band: Record) -> None:
    """Two repeats become one cycle. No train moves."""
    for slot in range(band.slots):
        band.trains[band.slots + slot] = band.trains[slot]
        band.phases[band.slots + slot] = band.phases[slot] + band.every_s
    band.slots *= 2
    band.every_s *= 2


@step
def change_route(catalogue: Catalogue, band: Record, random: State) -> tuple[int, int]:
    """Of a unit in every repeat, or in every other. Returns its old kind and its new one; or the old twice."""
    if 2 * band.slots <= MOST_ROWS and uniform(random) < 0.3:
        _double(band)
    slot = below(random, band.slots)
    train = catalogue.trains[0, band.trains[slot]]
    unit = below(random, train.units)
    old_kind = train.kinds[unit]
    new_kind = _kind_near(catalogue, old_kind, random)
    new = _with_unit(catalogue, train.without[unit], new_kind)
    if new == UNLISTED:
        return old_kind, old_kind
    _replace_train(band, slot, new, random)
    return old_kind, new_kind


@step
def _change_a_train(catalogue: Catalogue, band: Record, random: State) -> None:
    """It gets a unit more or less, or another route."""
    slot = below(random, band.slots)
    old = band.trains[slot]
    train = catalogue.trains[0, old]
    unit = below(random, train.units)
    draw = uniform(random)
    if draw < 0.4:
        new = _with_unit(catalogue, train.without[unit], _kind_near(catalogue, train.kinds[unit], random))
    elif draw < 0.6:
        new = _with_unit(catalogue, old, train.kinds[unit])
    elif draw < 0.75:
        new = _with_unit(catalogue, old, _kind_near(catalogue, train.kinds[unit], random))
    else:
        new = train.without[unit]
    _replace_train(band, slot, new, random)


@step
def _change_the_order(catalogue: Catalogue, band: Record, random: State) -> None:
    """Trains are added, dropped, swapped, coupled or parted."""
    slot = below(random, band.slots)
    draw = uniform(random)
    old = band.trains[slot]
    before = (slot - 1) % band.slots
    train = catalogue.trains[0, old]
    unit = below(random, train.units)
    if draw < 0.1:
        _insert(band, below(random, band.slots + 1), old)
    elif draw < 0.35:
        new = _with_unit(catalogue, NO_UNITS, _kind_near(catalogue, train.kinds[unit], random))
        _insert(band, below(random, band.slots + 1), new)
    elif draw < 0.55:
        band.trains[slot] = NO_UNITS
    elif draw < 0.62:
        band.trains[slot] = band.trains[before]
        band.trains[before] = old
    elif draw < 0.8:
        band.trains[slot] = train.without[unit]
        _insert(band, slot + 1, _with_unit(catalogue, NO_UNITS, train.kinds[unit]))
    elif before != slot:
        band.trains[slot] = train.without[unit]
        band.trains[before] = _with_unit(catalogue, band.trains[before], train.kinds[unit])


@step
def _edit_trains(catalogue: Catalogue, band: Record, random: State) -> bool:
    """False if that leaves no train, or one that is not in the catalogue."""
    if uniform(random) < 0.5:
        _change_a_train(catalogue, band, random)
    else:
        _change_the_order(catalogue, band, random)
    slots = 0
    for slot in range(band.slots):
        if band.trains[slot] == UNLISTED:
            return False
        if band.trains[slot] != NO_UNITS:
            band.trains[slots] = band.trains[slot]
            slots += 1
    band.slots = slots
    return slots > 0


@step
def running_km(catalogue: Catalogue, band: Record, share_of_cars: float) -> float:
    """A cycle's train-km, its car-km, or a geometric mean of the two."""
    car_km, train_km = 0.0, 0.0
    for slot in range(band.slots):
        car_km += catalogue.trains[0, band.trains[slot]].running[_CAR_KM]
        train_km += catalogue.trains[0, band.trains[slot]].running[_TRAIN_KM]
    return math.pow(car_km, share_of_cars) * math.pow(train_km, 1 - share_of_cars)


@step
def change_trains(catalogue: Catalogue, direction: int, band: Record, model: Record, random: State) -> bool:
    """To those of a `model` band, or to edited ones, running about as much as before. False if the edit has failed."""
    share_of_cars = 1.2 * uniform(random)
    running_a_second = running_km(catalogue, band, share_of_cars) / band.every_s
    old_slots = band.slots
    draw = uniform(random)
    if draw < 0.4:
        band.slots = model.slots
        for slot in range(model.slots):
            band.trains[slot] = model.trains[slot]
    else:
        # A change to every other repeat, or every third, is the smallest one that there is.
        repeat_trains(band, small(random, 3))
        for _ in range(small(random, 3)):
            if not _edit_trains(catalogue, band, random):
                return False
    if band.slots == old_slots and uniform(random) < 0.2:
        return True
    band.slots = shortest_period(band)
    every_s = running_km(catalogue, band, share_of_cars) / running_a_second * (0.92 + 0.16 * uniform(random))
    space_evenly(band, max(on_step(catalogue.rules, every_s), shortest_cycle(catalogue, direction, band)))
    first = band.first
    begin_at(band, below(random, band.slots))
    band.first = first
    return True
