"""Words the reasons why a plan is infeasible."""

from collections.abc import Iterable

from optimize.evaluation import reasons
from simcore.clock import short_time
from simcore.errors import listing
from simcore.model.figures import amount_text


def _clock(time: int | None, otherwise: str = "the start of the day") -> str:
    return otherwise if time is None else short_time(time)


def _unserved(reason: reasons.Unserved) -> str:
    when = "" if reason.time is None else f" after {short_time(reason.time)}"
    if reason.may_change:
        cause = f"no journey leads there{when}, even with changes"
    else:
        cause = f"no {reason.noun} with passenger cars stops at both{when}"
    who = f"{amount_text(reason.passengers)} passengers from {reason.origin} to {reason.destination}"
    return f"Unserved: most of all {who}, since {cause}."


def _wait_too_long(reason: reasons.WaitTooLong) -> str:
    opening = f"Wait too long: {reason.wait_min:.4g} min, and service.max_wait_min is {reason.limit:g}."
    stay = reason.stay
    if stay is None:
        return f"{opening} Trips run often enough, so it is those left behind by full units who wait so long."
    since, until = short_time(stay.since), short_time(stay.until)
    if stay.changing:
        fate = f"get off at {stay.station} at {since} to change wait until {until}"
    elif reason.may_change:
        fate = f"reach {stay.station} at {since} wait until {until} for their best journey"
    else:
        fate = f"reach {stay.station} at {since} have no direct trip until {until}"
    return f"{opening} Passengers for {stay.destination} who {fate}."


def worded(reason: reasons.Reason) -> str:
    when = _clock(reason.time)
    match reason:
        case reasons.Overloaded(overloaded, trips, noun, trip, section, needed, offered):
            return (
                f"Overloaded: {overloaded} of {trips} {noun}s. The worst is {trip} on {section} at {when}: "
                f"{needed:,.0f} places needed, {offered:,.0f} offered."
            )
        case reasons.Unserved():
            return _unserved(reason)
        case reasons.Stranded(full, missed):
            causes = ["the last units are too full to take everybody"] if full else []
            if missed:
                causes.append("late trips make riders miss their last connection")
            return f"Unserved: {', and '.join(causes)}."
        case reasons.Undelivered(section, needed, carried, offered):
            return (
                f"Undelivered: {needed:,.0f} boxes must cross {section}, the last ready at {when}; "
                f"{carried:,.0f} do, in freight cars that offer {offered:,.0f} places."
            )
        case reasons.LeftBehind(passengers, station, there):
            worst = f"{amount_text(there)} of them at {station}"
            return f"Left behind by full units: {amount_text(passengers)} passengers, {worst}."
        case reasons.BusiestSection(section, needed, for_freight, offered, share):
            freight = "" if for_freight is None else f", and the room of {for_freight:,.0f} more for freight"
            offer = f"{offered:,.0f} offered ({share:.0%} used)" if offered else "no trip runs it"
            return f"Busiest section, {section}: {needed:,.0f} places needed{freight}; {offer}."
        case reasons.BelowMinLoad(trip, cargo, peak, required):
            return (
                f"Below min_load: {trip}, leaving at {when}, carries at most {peak:,.0f} {cargo} of the "
                f"{required:,.0f} required."
            )
        case reasons.OutOfBalance(left_over, several_lengths):
            parts = []
            for station, length, cars in left_over:
                kind = f" in {length}-car units" if several_lengths else ""
                state = f"{-cars} cars short" if cars < 0 else f"with {cars} cars too many"
                parts.append(f"{station} ends the day {state}{kind}")
            return (
                f"Out of balance: {'; '.join(parts)}. Add trips that bring the cars back, or let --empty-runs do so. "
                "If they move overnight, set service.balanced = false."
            )
        case reasons.SidingOverflows(station, room, cars, since, until):
            return (
                f"Siding overflows: {station} has room for {room:g} cars, and must hold {cars} at {when}. "
                f"It is first too full from {_clock(since)} until {_clock(until, 'the end of the day')}."
            )
        case reasons.OutsideDepots(stations):
            parts = []
            for station, before, after, room in stations:
                depot = f"its depot holds {room}" if room else "has no depot"
                parts.append(f"{station} begins the day with {before} cars and ends it with {after}, but {depot}")
            advice = "--empty-runs adds the runs from and to the depots."
            return f"Outside the depots overnight: {'; '.join(parts)}. {advice}"
        case reasons.FleetTooLarge(cars, limit, at_dawn, busy):
            places = listing((f"{standing} at {station}" for station, standing in at_dawn), 8)
            return (
                f"Fleet too large: the plan needs {cars} cars ({places}), and service.max_fleet_cars is {limit}. "
                f"The most that run or turn at once is {busy}, at {when}."
            )
        case reasons.TooManyTrains(trains, limit, since, until, over_s):
            if over_s == until - since:
                span = f"from {short_time(since)} until {short_time(until)}"
            else:
                in_all = f"{over_s} s" if over_s < 120 else f"{over_s / 60:,.0f} min"
                span = f"for {in_all} in all, between {short_time(since)} and {short_time(until)}"
            return (
                f"Too many trains: {trains} are under way at {when}, and service.max_trains is {limit}. "
                f"The limit is exceeded {span}."
            )
        case reasons.DutyCannotBeRun(fault):
            return f"Duty cannot be run: {fault}"
        case reasons.MoreDutyFaults(faults):
            return f"The duties have {faults:,} such faults in all; `check` lists them."
        case reasons.WaitTooLong():
            return _wait_too_long(reason)
        case reasons.FreightTooLate(delay_min, limit_min, origin, destination, ready, trip):
            return (
                f"Freight too late: {delay_min:.4g} min, and freight.max_delay_min is {limit_min:g}. Boxes for "
                f"{destination} are ready at {origin} at {short_time(ready)}, and leave on {trip} at {when}."
            )
    raise TypeError(f"{type(reason).__name__} has no wording.")


def all_worded(found: Iterable[reasons.Reason]) -> list[str]:
    return [worded(reason) for reason in found]
