"""Which of the trips that come to a station arrive as one."""

from simcore.arrays import Packed
from simcore.compiling import inlined, step, unsigned
from simcore.model.packing import DEPARTURE, STOPS
from simcore.timetabler.choosing import any_runs_on
from simcore.timetabler.spacing import on_different_sections
from simcore.timetabler.state import NEVER, Group, Railway, Station


@step
def run_alike(plan: Packed, one: int, other: int) -> bool:
    """Whether two trips have the same departure, ends and stops, so that they could stay coupled throughout."""
    alike = plan[one, DEPARTURE] == plan[other, DEPARTURE]
    for column in range(STOPS, plan.shape[1]):
        alike &= plan[one, column] == plan[other, column]
    return bool(alike)


@inlined
def may_start_coupled(railway: Railway, plan: Packed, one: int, other: int) -> bool:
    """For two trips that are planned to start in the same second."""
    return railway.in_stations or railway.in_sections or (railway.for_whole_trips and run_alike(plan, one, other))


@inlined
def _starts(here: Station, place: int) -> bool:
    return bool(here.has_turns and here.first[here.incoming[place]] == here.number)


@inlined
def _starting_group(railway: Railway, plan: Packed, here: Station, first: int) -> Group:
    """The trips that are planned to come out of the siding with `incoming[first]`, and may."""
    lead, end = here.incoming[first], first + 1
    cars = here.cars[lead]
    while end < len(here.incoming) and _starts(here, end):
        trip = here.incoming[end]
        cars += here.cars[trip]
        if here.earliest[trip] != here.earliest[lead] or cars > railway.max_cars:
            break
        if not may_start_coupled(railway, plan, lead, trip):
            break
        end += 1
    return Group(first, end)


@inlined
def _may_manoeuvre(railway: Railway, here: Station, trip: int) -> bool:
    """Whether trips may couple and part in the section by which this one comes."""
    section = here.came_by[trip] if here.is_junction else railway.first_section[here.number]
    return bool(railway.in_sections and railway.run_s[section] >= railway.manoeuvre_run_s)


@inlined
def _same_section(here: Station, one: int, other: int) -> bool:
    return bool(not here.is_junction or here.came_by[one] == here.came_by[other])


@inlined
def next_group(railway: Railway, plan: Packed, here: Station, first: int) -> Group:
    """The trips that left the last station with `incoming[first]`, and stay with it."""
    if _starts(here, first):
        return _starting_group(railway, plan, here, first)
    lead, end = unsigned(here.incoming[unsigned(first)]), first + 1
    while end < len(here.incoming):
        trip = unsigned(here.incoming[unsigned(end)])
        if here.left[trip] != here.left[lead] or _starts(here, end) or not _same_section(here, trip, lead):
            break
        if _may_manoeuvre(railway, here, lead):
            falls_back = here.earliest[trip] >= here.earliest[lead] + railway.headway_s
            # Parting at the station never costs more delay, so only `section` prefers to part here.
            if falls_back or (here.stops[trip] != here.stops[lead] and not railway.in_stations):
                break
        end += 1
    return Group(first, end)


@inlined
def _through_end(here: Station, group: Group) -> int:
    """Where a group's trips out of the siding begin. They stand behind the others."""
    end = group.end
    while end > group.first and _starts(here, end - 1):
        end -= 1
    return end


@inlined
def may_merge(railway: Railway, here: Station, ahead: Group, group: Group) -> bool:
    """Whether the policy lets two groups arrive as one: by coupling in the section, or at the siding's points."""
    through_end = _through_end(here, ahead)
    starts = _starts(here, group.first)
    if (starts or through_end < ahead.end) and not railway.in_stations:
        return False
    if starts or through_end == ahead.first:
        return True
    rear, lead = here.incoming[through_end - 1], here.incoming[group.first]
    left_apart = here.left[rear] != here.left[lead]
    return bool(left_apart and _same_section(here, rear, lead) and _may_manoeuvre(railway, here, lead))


@inlined
def latest_merged_arrival(railway: Railway, here: Station, ahead: Group, group: Group) -> int:
    """How late two groups may arrive as one without too long a hold; -NEVER if they are too long to."""
    cars, earliest = 0, NEVER
    for place in range(ahead.first, group.end):
        cars += here.cars[here.incoming[place]]
        if place < ahead.end:
            earliest = min(earliest, here.earliest[here.incoming[place]])
    if cars > railway.max_cars:
        return -NEVER
    # A trip out of the siding and one that goes into it have nothing to wait for each other for.
    both_run_on = any_runs_on(here, here.incoming, ahead) and any_runs_on(here, here.incoming, group)
    if here.is_junction and on_different_sections(
        here.goes_to, here.incoming[ahead.end - 1], here.incoming[group.first]
    ):
        both_run_on = False
    at_siding = _starts(here, ahead.end - 1) or _starts(here, group.first)
    return earliest + (railway.max_hold_s if both_run_on or not at_siding else 0)


@inlined
def line_up(here: Station, group: Group) -> None:
    """Put a merged group's trips out of the siding behind the others, in the plan's row order."""
    if not here.has_turns:
        return
    for count in range(group.first + 1, group.end):
        trip = here.incoming[count]
        starts = _starts(here, count)
        place = count
        while place > group.first and _starts(here, place - 1) and (not starts or here.incoming[place - 1] > trip):
            here.incoming[place] = here.incoming[place - 1]
            place -= 1
        here.incoming[place] = trip
