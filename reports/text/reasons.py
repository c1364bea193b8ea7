"""Words the reasons why a plan is infeasible."""

from collections.abc import Iterable
from functools import singledispatch

from optimize.evaluation import reasons
from simcore.clock import short_time
from simcore.errors import listing
from simcore.model.figures import amount_text


@singledispatch
def worded(reason: reasons.Reason) -> str:
    raise TypeError(f"{type(reason).__name__} has no wording.")


def all_worded(found: Iterable[reasons.Reason]) -> list[str]:
    return [worded(reason) for reason in found]


def _clock(time: int | None, otherwise: str = "the start of the day") -> str:
    return otherwise if time is None else short_time(time)


@worded.register
def _overloaded(reason: reasons.Overloaded) -> str:
    return (
        f"Overloaded: {reason.overloaded} of {reason.trips} {reason.noun}s. The worst is {reason.trip} on "
        f"{reason.section} at {_clock(reason.time)}: {reason.needed:,.0f} places needed, {reason.offered:,.0f} offered."
    )


@worded.register
def _unserved(reason: reasons.Unserved) -> str:
    when = "" if reason.time is None else f" after {short_time(reason.time)}"
    if reason.may_change:
        cause = f"no journey leads there{when}, even with changes"
    else:
        cause = f"no {reason.noun} with passenger cars stops at both{when}"
    who = f"{amount_text(reason.passengers)} passengers from {reason.origin} to {reason.destination}"
    return f"Unserved: most of all {who}, since {cause}."


@worded.register
def _stranded(reason: reasons.Stranded) -> str:
    causes = ["the last units are too full to take everybody"] if reason.full else []
    if reason.missed:
        causes.append("late trips make riders miss their last connection")
    return f"Unserved: {', and '.join(causes)}."


@worded.register
def _undelivered(reason: reasons.Undelivered) -> str:
    return (
        f"Undelivered: {reason.needed:,.0f} boxes must cross {reason.section}, the last ready at "
        f"{_clock(reason.time)}; {reason.carried:,.0f} do, in freight cars that offer {reason.offered:,.0f} places."
    )


@worded.register
def _left_behind(reason: reasons.LeftBehind) -> str:
    worst = f"{amount_text(reason.passengers_there)} of them at {reason.worst_station}"
    return f"Left behind by full units: {amount_text(reason.passengers)} passengers, {worst}."


@worded.register
def _busiest_section(reason: reasons.BusiestSection) -> str:
    needed = f"{reason.needed:,.0f} places needed"
    if reason.for_freight is not None:
        needed += f", and the room of {reason.for_freight:,.0f} more for freight"
    offer = f"{reason.offered:,.0f} offered ({reason.share:.0%} used)" if reason.offered else "no trip runs it"
    return f"Busiest section, {reason.section}: {needed}; {offer}."


@worded.register
def _below_min_load(reason: reasons.BelowMinLoad) -> str:
    return (
        f"Below min_load: {reason.trip}, leaving at {_clock(reason.time)}, carries at most {reason.peak:,.0f} "
        f"{reason.cargo} of the {reason.required:,.0f} required."
    )


@worded.register
def _out_of_balance(reason: reasons.OutOfBalance) -> str:
    parts = []
    for station, length, cars in reason.left_over:
        kind = f" in {length}-car units" if reason.several_lengths else ""
        state = f"{-cars} cars short" if cars < 0 else f"with {cars} cars too many"
        parts.append(f"{station} ends the day {state}{kind}")
    return (
        f"Out of balance: {'; '.join(parts)}. Add trips that bring the cars back, or let --empty-runs do so. "
        "If they move overnight, set service.balanced = false."
    )


@worded.register
def _siding_overflows(reason: reasons.SidingOverflows) -> str:
    return (
        f"Siding overflows: {reason.name} has room for {reason.room:g} cars, and must hold {reason.cars} at "
        f"{_clock(reason.time)}. It is first too full from {_clock(reason.since)} until "
        f"{_clock(reason.until, 'the end of the day')}."
    )


@worded.register
def _outside_depots(reason: reasons.OutsideDepots) -> str:
    parts = []
    for station, before, after, room in reason.stations:
        depot = f"its depot holds {room}" if room else "has no depot"
        parts.append(f"{station} begins the day with {before} cars and ends it with {after}, but {depot}")
    return f"Outside the depots overnight: {'; '.join(parts)}. --empty-runs adds the runs from and to the depots."


@worded.register
def _fleet_too_large(reason: reasons.FleetTooLarge) -> str:
    places = listing((f"{cars} at {station}" for station, cars in reason.at_dawn), 8)
    return (
        f"Fleet too large: the plan needs {reason.cars} cars ({places}), and service.max_fleet_cars is "
        f"{reason.limit}. The most that run or turn at once is {reason.busy}, at {_clock(reason.time)}."
    )


@worded.register
def _too_many_trains(reason: reasons.TooManyTrains) -> str:
    since, until = short_time(reason.since), short_time(reason.until)
    if reason.over_s == reason.until - reason.since:
        when = f"from {since} until {until}"
    else:
        span = f"{reason.over_s} s" if reason.over_s < 120 else f"{reason.over_s / 60:,.0f} min"
        when = f"for {span} in all, between {since} and {until}"
    return (
        f"Too many trains: {reason.trains} are under way at {_clock(reason.time)}, and service.max_trains is "
        f"{reason.limit}. The limit is exceeded {when}."
    )


@worded.register
def _duty_cannot_be_run(reason: reasons.DutyCannotBeRun) -> str:
    return f"Duty cannot be run: {reason.fault}"


@worded.register
def _more_duty_faults(reason: reasons.MoreDutyFaults) -> str:
    return f"The duties have {reason.in_all:,} such faults in all; `check` lists them."


@worded.register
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


@worded.register
def _freight_too_late(reason: reasons.FreightTooLate) -> str:
    return (
        f"Freight too late: {reason.delay_min:.4g} min, and freight.max_delay_min is {reason.limit:g}. Boxes for "
        f"{reason.destination} are ready at {reason.origin} at {short_time(reason.ready)}, and leave on "
        f"{reason.trip} at {_clock(reason.time)}."
    )
