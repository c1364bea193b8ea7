"""The marks on a train diagram: passes, holds, conflicts and manoeuvres."""

from collections.abc import Sequence

import numpy as np

from reports import style
from reports.shown_plan import ShownPlan
from reports.style import Spec, clock, safe
from simcore.arrays import Floats
from simcore.checker import Breach, find_breaches
from simcore.manoeuvres import find_manoeuvres
from simcore.timetabler import make_timetable

_MANOEUVRES = {
    "couple_station": ("couple at a station", "square", style.BLUE),
    "decouple_station": ("part at a station", "diamond", style.ORANGE),
    "couple_section": ("couple in a section", "triangle-down", style.SKY),
    "decouple_section": ("part in a section", "triangle-up", style.PINK),
    "overtake": ("overtake", "star-open", style.INK),
}
# More marks of one kind than this hide the lines, so they wait for a click on the legend.
CROWD = 1500
# Less is the noise of a random day.
SHORTEST_HOLD_S = 10


def _marks(
    name: str, times: Sequence[int], places: Sequence[float], texts: Sequence[str], **marker: object
) -> list[Spec]:
    trace = {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": clock(times),
        "y": style.rounded(places, 3),
        "marker": marker,
    }
    hover = {"hovertext": list(texts), "hoverinfo": "text"} if texts else {"hoverinfo": "skip"}
    return [trace | hover | {"visible": "legendonly" if len(times) > CROWD else True}] if len(times) else []


def pass_marks(view: ShownPlan, places: Floats) -> list[Spec]:
    passes = ~view.timetable.plan.stops
    ring = {"color": style.INK, "width": 1}
    return _marks(
        "pass",
        view.timetable.departure[passes].tolist(),
        places[passes].tolist(),
        [],
        size=5,
        color="white",
        line=ring,
    )


def hold_marks(view: ShownPlan, places: Floats) -> list[Spec]:
    """Standing for longer than the dwell, and at the first station beyond the planned departure."""
    timetable, plan = view.timetable, view.timetable.plan
    ready = timetable.arrival + view.scenario.service.dwell_s * plan.stops
    ready[:, 0] = plan.departure
    x, y, texts = [], [], []
    for unit, station in np.argwhere(timetable.departure >= ready + SHORTEST_HOLD_S):
        since, until = ready[unit, station], timetable.departure[unit, station]
        x += [*clock([since, until]), None]
        y += [round(places[unit, station], 3)] * 2 + [None]
        texts += [f"<b>{safe(plan.units[unit])}</b> is held {until - since} s at {safe(plan.stations[station])}"] * 3
    trace = {
        "type": "scatter",
        "mode": "lines",
        "name": "held",
        "x": x,
        "y": y,
        "hovertext": texts,
        "hoverinfo": "text",
    }
    return [trace | {"line": {"color": style.ORANGE, "width": 7}}] if x else []


def manoeuvre_marks(view: ShownPlan) -> list[Spec]:
    found, line, units, traces = (
        list(find_manoeuvres(view.timetable)),
        view.scenario.line,
        view.timetable.plan.units,
        [],
    )
    for kind, (name, symbol, colour) in _MANOEUVRES.items():
        own = [manoeuvre for manoeuvre in found if manoeuvre.kind == kind]
        places = [line.position[m.station - ("section" in kind) : m.station + 1].mean() for m in own]
        texts = [f"<b>{safe(', '.join(units[unit] for unit in m.rows))}</b>: {name}" for m in own]
        # An overtake often comes with parting, so its star is open and large enough to show both.
        size = {"square": 8, "star-open": 17}.get(symbol, 10)
        look = {"symbol": symbol, "color": colour, "size": size, "line": {"color": "white", "width": 1}}
        traces += _marks(name, [m.time for m in own], places, texts, **look)
    return traces


def _crosses(view: ShownPlan, name: str, breaches: list[Breach], **marker: object) -> list[Spec]:
    places = [view.scenario.line.position[breach.station] for breach in breaches]
    texts = [safe(breach).replace(": ", "<br>") for breach in breaches]
    return _marks(name, [breach.time for breach in breaches], places, texts, **marker)


def conflict_marks(view: ShownPlan) -> list[Spec]:
    """Where the plan's unhindered times would clash, if the timetabler had the say."""
    scenario, plan = view.scenario, view.timetable.plan
    if not scenario.rules.signalled or (view.planned or view.timetable) != make_timetable(scenario, plan):
        return []
    # Only the first clash of the same units: after it their times are no longer the unhindered ones.
    unhindered = make_timetable(scenario, plan, hindered=False)
    clashes = find_breaches(scenario, unhindered) if unhindered != view.timetable else []
    conflicts = list({frozenset(clash.units): clash for clash in reversed(clashes)}.values())
    return _crosses(
        view,
        "conflict, resolved",
        conflicts,
        symbol="x-thin",
        size=8,
        line={"color": style.RED, "width": 2},
    )


def breach_marks(view: ShownPlan) -> list[Spec]:
    return _crosses(view, "conflict in the timetable", view.breaches, symbol="x", size=12, color=style.RED)
