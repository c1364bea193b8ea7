"""What runs on the sections: cars, trains, and how many trains are under way at once.

A train counts until the last of its trips leaves the next station. So the trains under way are the trips under
way, less the spells in which a trip belongs to a train that another outlasts. An event's code is twice its
second, plus 1 if the count rises, so that within a second the count falls first.
"""

from optimize.evaluation.kernels.sorting import EventCodes, sort_events
from optimize.evaluation.kernels.totals import Totals
from simcore.arrays import Ints, Packed, Records
from simcore.compiling import inlined, step, unsigned
from simcore.model.packing import FREIGHT_CARS, STOPS
from simcore.timetabler.state import Times

_NO_SPELL = -1


@inlined
def _clears(times: Times, trip: int, station: int) -> int:
    """When a trip that comes to a station is done with it."""
    by_station = times.arrival if times.last[trip] == station else times.departure
    return by_station[unsigned(station), trip]  # type: ignore[no-any-return]


@inlined
def _add_spell(codes: Ints, end: int, spell: Ints, trip: int, since: int, until: int) -> int:
    """Most spells continue the trip's last one, which keeps the events few. Returns where the codes now end."""
    if spell[trip] == _NO_SPELL or codes[unsigned(spell[trip])] != 2 * since + 1:
        codes[unsigned(end)], spell[trip] = 2 * since, end + 1
        end += 2
    codes[unsigned(spell[trip])] = 2 * until + 1
    return end


@inlined
def _route_km(ahead: Records, station: int, last: int) -> float:
    km = 0.0
    while station != last:
        km += ahead[last, station].km
        station = ahead[last, station].lower
    return km


@step
def run_sections(
    sections: Records, ahead: Records, plan: Packed, times: Times, codes: Ints, end: int, spell: Ints, totals: Totals
) -> int:
    """Add up car-km, train-km and starts, and add events to `codes[:end]`. Returns where the codes now end.

    `spell` is work space: by trip, the place in `codes` at which its latest spell ends.
    """
    for row in range(len(plan)):
        codes[end] = 2 * times.departure[times.first[row], row] + 1
        codes[end + 1] = 2 * times.arrival[times.last[row], row]
        spell[row], end = _NO_SPELL, end + 2
        if plan[row, FREIGHT_CARS] < 0:
            totals.empty_car_km += times.cars[row] * _route_km(ahead, times.first[row], times.last[row])
    for section in sections:
        upper, lower, forks, instant_stops = section.upper, section.lower, section.forks, section.instant_stops
        order, came, left, comes = (
            times.order[upper],
            times.arrival[upper],
            times.departure[upper],
            times.arrival[lower],
        )
        cars, starts, trains, last_left, before, outlasting = 0, 0, 0, -(1 << 60), unsigned(0), unsigned(0)
        # Where every trip runs and every stop shows in the times, cars are counted several trips at a time.
        alike = min(times.calling[upper], times.calling[lower]) == len(plan) and not instant_stops
        for row in range(len(plan) if alike else 0):
            cars += times.cars[row]
            starts += times.cars[row] if left[row] > came[row] else 0
        for place in range(times.calling[upper]):
            trip = unsigned(order[place])
            if not alike:
                if times.last[trip] == upper or (forks and ahead[times.last[trip], upper].lower != lower):
                    continue
                stood = left[trip] > came[trip] or (instant_stops and plan[trip, unsigned(STOPS + upper)] != 0)
                cars += times.cars[trip]
                starts += times.cars[trip] if stood else 0
            if left[trip] != last_left:
                trains, last_left, outlasting = trains + 1, left[trip], trip
            else:
                trains += comes[trip] != comes[before]
                clears, other_clears = _clears(times, trip, lower), _clears(times, outlasting, lower)
                end = _add_spell(codes, end, spell, trip, last_left, min(clears, other_clears))
                outlasting = trip if clears > other_clears else outlasting
            before = trip
        totals.car_km += cars * section.km
        totals.train_km += trains * section.km
        totals.car_starts += starts
    return end


@step
def count_trains(events: EventCodes, end: int, totals: Totals) -> None:
    under_way, most, seconds = 0, 0, 0
    sort_events(events, end, 0)
    for code in events.codes[:end]:
        change = 2 * (code & 1) - 1
        under_way += change
        seconds -= change * (code >> 1)
        most = max(most, under_way)
    totals.peak_trains, totals.train_s = most, seconds
