"""The move that begins or ends short turns.

A siding within the line holds few units. So the trains that take them back must change too, and that much later.
"""

from optimize.search.kernels.random_numbers import State, uniform
from optimize.search.regular.kernels.bands import (
    begin_at,
    copy_band,
    last_time,
    number_at,
    on_step,
    overlay,
    place_at,
    shortest_cycle,
    stretch_cycle,
    time_of,
    train_of,
)
from optimize.search.regular.kernels.cycles import change_route, running_km
from optimize.search.regular.kernels.moves import drop_short_bands
from optimize.search.regular.kernels.state import Catalogue, Chain, Record
from simcore.compiling import step

# A unit may stand in the siding for up to so many cycles.
_MOST_CYCLES_STOOD = 3


@step
def _later_s(old: Record, new: Record, direction: int, every_s: int, random: State) -> int:
    """How much later than in this direction the units of two kinds run in the other, at the end where they differ."""
    arriving = int(old.top != new.top)
    stood_s = _MOST_CYCLES_STOOD * uniform(random) * every_s
    back_s = int(min(old.back_s[arriving], new.back_s[arriving]) + stood_s)
    return back_s if direction == arriving else -back_s


@step
def _edge(own: int, other: int, when: float, random: State) -> float:
    """Mostly where a band of either direction begins or ends, since a day has few bands to spare."""
    edge = own if uniform(random) < 0.5 else other
    return edge + (when - edge) * (uniform(random) if uniform(random) < 0.2 else 0.0)


@step
def _run_as_much_as(catalogue: Catalogue, direction: int, band: Record, old: Record, random: State) -> None:
    """Shorter routes can be run more often for the same money."""
    share = running_km(catalogue, band, 1.0) / band.every_s / (running_km(catalogue, old, 1.0) / old.every_s)
    every_s = on_step(catalogue.rules, band.every_s * share ** (2 * uniform(random)))
    stretch_cycle(band, max(every_s, shortest_cycle(catalogue, direction, band)))


@step
def _time_of_like_train(band: Record, train: int, near: int) -> int:
    number = number_at(band, near - band.every_s / 2)
    for _ in range(band.slots):
        number += train_of(band, number) != train
    return time_of(band, number)


@step
def _lay_unfitted(catalogue: Catalogue, way: Record, source: Record, chain: Chain) -> None:
    """Fitting the band would change its count, and so leave units at the wrong station."""
    band = source.bands[0]
    overlay(catalogue, way, source, float(band.first), last_time(band) + 1.0, chain.spare[0])
    drop_short_bands(catalogue, way, float(band.first), chain.random)


@step
def reroute(catalogue: Catalogue, direction: int, chain: Chain) -> bool:
    """For some hours, units of the draft turn at another station. False if that has failed."""
    random, rules = chain.random, catalogue.rules
    when = rules.opens[direction] + uniform(random) * (rules.closes[direction] - rules.opens[direction])
    way, back = chain.draft[direction], chain.draft[1 - direction]
    old = way.bands[place_at(way, when)]
    source = chain.spare[1]
    source.count = 1
    band = source.bands[0]
    copy_band(band, old)
    old_kind, new_kind = change_route(catalogue, band, random)
    if new_kind == old_kind:
        return False
    if uniform(random) < 0.5:
        _run_as_much_as(catalogue, direction, band, old, random)
    later_s = _later_s(catalogue.kinds[old_kind], catalogue.kinds[new_kind], direction, band.every_s, random)
    other = back.bands[place_at(back, when + later_s)]
    start = _edge(old.first, other.first - later_s, when, random)
    end = _edge(last_time(old), last_time(other) - later_s, when, random) + 1
    first = number_at(old, start)
    begin_at(band, first)
    band.first = time_of(old, first)
    band.size = number_at(band, end)
    if band.size < band.slots:
        return False
    first_back = _time_of_like_train(other, train_of(old, first), band.first + later_s)
    _lay_unfitted(catalogue, way, source, chain)
    band.first = first_back
    _lay_unfitted(catalogue, back, source, chain)
    return True
