"""How the train runs, and how closely another can follow it."""

import numpy as np

from reports.plots import style
from reports.plots.style import Spec, safe
from reports.views.motion import in_running_order
from reports.views.ways import towards
from simcore.arrays import Floats
from simcore.model.motion.calculation import Link, Motion
from simcore.model.motion.headways import Claims, Trajectory
from simcore.model.motion.runs import KMH, Run
from simcore.model.track import Profile

_KIND_COLOURS = {"fixed-block": style.RED, "moving-block": style.BLUE, "virtual": style.GREEN}
_LEADER, _FOLLOWER = "0, 114, 178", "213, 94, 0"


def _line(name: str, x: Floats, y: Floats, colour: str, **look: object) -> Spec:
    return style.scatter("lines", x.round(3), y.round(2), name=name, line={"color": colour, "width": 1.5, **look})


def _speed_line(name: str, runs: list[Run], colour: str) -> Spec:
    whole = Trajectory.of(runs, [0] * len(runs))
    # Most of a run is at one speed, which needs only its two ends.
    changes = np.diff(whole.speed, prepend=-1).round(6) != 0
    kept = changes | np.roll(changes, -1)
    return _line(name, whole.place_m[kept] / 1000, KMH * whole.speed[kept], colour)


def _station_ticks(motion: Motion, links: list[Link]) -> Spec:
    """Where a branch follows the end of another, the tick names both stations."""
    names = style.ticks_of(motion.line.stations, 20)
    labels = [names[links[0].start]]
    for link, later in zip(links, [*links[1:], None], strict=True):
        labels.append(
            names[link.end] if later is None or later.start == link.end else f"{names[link.end]} | {names[later.start]}"
        )
    places_km = np.cumsum([0, *(motion.line.length[link.section] for link in links)])
    room_km = 0.005 * places_km[-1]
    ticks = {"tickvals": places_km, "ticktext": labels, "tickangle": -60 if len(links) > 8 else 0}
    return ticks | {"range": [-room_km, float(places_km[-1] + room_km)]}


def speeds(motion: Motion, direction: int) -> Spec:
    """Speed against distance, above the gradients."""
    links = in_running_order(motion, direction)
    track = Profile.joined([motion.profile(link) for link in links])
    edges_km = np.column_stack([track.start_m, track.end_m]).ravel() / 1000
    limits = _line("limit", edges_km, np.minimum(track.kmh, motion.train.max_kmh).repeat(2), style.GREY, width=3)
    gradients = _line("gradient", edges_km, track.gradient.repeat(2), style.GREY)
    traces = [
        limits,
        _speed_line("fastest run", [motion.fastest[link] for link in links], style.RED),
        _speed_line("planned run", [motion.planned[link] for link in links], style.BLUE),
        gradients | {"yaxis": "y2", "fill": "tozeroy", "showlegend": False},
    ]
    for trace in traces:
        trace["hovertemplate"] = "km %{x:.2f}: %{y:.1f}"
    return style.figure(
        f"Speed against distance, {safe(towards(motion.line, direction))}",
        traces,
        540,
        xaxis=style.axis(f"{track.length_m / 1000:.1f} km in all", anchor="y2", **_station_ticks(motion, links)),
        yaxis=style.axis("Speed (km/h)", domain=[0.3, 1], rangemode="tozero"),
        yaxis2=style.axis("Gradient (‰)", domain=[0, 0.24]),
    )


def _area(name: str, time_s: Floats, place_m: Floats, colour: str, opacity: float) -> Spec:
    outline = _line(name, time_s, place_m, f"rgba({colour}, 0.8)", width=0.7)
    return outline | {"fill": "toself", "fillcolor": f"rgba({colour}, {opacity})", "hoverinfo": "name"}


def _claims_along(motion: Motion, path: list[Link]) -> Claims:
    """Those of one train over several links."""
    times, places = [], []
    left_s = left_m = 0.0
    for link in path:
        run = motion.fastest[link]
        claims = motion.separation.claims(run)
        times.append(left_s + claims.time_s)
        places.append(left_m + claims.place_m)
        left_s += run.duration_s + motion.dwell_s[link.end]
        left_m += run.place_m[-1]
    return Claims(np.concatenate(times), np.concatenate(places))


def _blocking_times(motion: Motion, claims: Claims, train: Trajectory) -> tuple[Floats, Floats]:
    """The outline of each block, from when a train needs it until its rear has cleared the overlap beyond."""
    freed_s = np.interp(claims.place_m, motion.separation.cleared_m(train), train.time_s)
    end_m = claims.place_m - motion.signalling.margin_m
    start_m = np.append(0, end_m[:-1])
    gap = np.full(len(end_m), np.nan)
    times = np.column_stack([claims.time_s, freed_s, freed_s, claims.time_s, claims.time_s, gap])
    return times.ravel(), np.column_stack([start_m, start_m, end_m, end_m, start_m, gap]).ravel()


def separation(motion: Motion) -> Spec:
    """Two trains at the station that sets the line's headway, as close as the signalling allows."""
    link, headway_s = motion.tightest, motion.headway_s
    run, kind = motion.fastest[link], motion.signalling.kind
    path = max(motion.paths(link), key=lambda path: motion.separation.headway_s(run, motion.trajectory(path)))
    train, claims = motion.trajectory(path), _claims_along(motion, path)
    traces = []

    def placed(time_s: Floats, place_m: Floats, later_s: float) -> tuple[Floats, Floats]:
        """From the leader's arrival, and from the station."""
        return time_s + later_s - run.duration_s, place_m - run.place_m[-1]

    for name, colour, later_s in (("leader", _LEADER, 0.0), ("follower", _FOLLOWER, headway_s)):
        if kind == "fixed-block":
            blocks = placed(*_blocking_times(motion, claims, train), later_s)
            traces.append(_area(f"blocks held by the {name}", *blocks, colour, 0.12))
        there_and_back_s = np.append(train.time_s, train.time_s[::-1])
        front_and_rear_m = np.append(train.place_m, train.place_m[::-1] - motion.train_m)
        traces.append(_area(name, *placed(there_and_back_s, front_and_rear_m, later_s), colour, 0.55))
    if kind != "fixed-block":
        reach = placed(*claims, headway_s)
        traces.append(_line("where the follower could stop, with the margin", *reach, f"rgb({_FOLLOWER})", dash="dash"))
    if kind == "virtual":
        cleared = placed(train.time_s, motion.separation.cleared_m(train), 0)
        traces.append(_line("where the leader's rear could stop", *cleared, f"rgb({_LEADER})", dash="dash"))
    return style.figure(
        f"Two trains at {style.short(motion.line.stations[link.end])}, {headway_s:.1f} s apart under {kind} signalling",
        traces,
        480,
        xaxis=style.axis("Seconds from the leader's arrival", range=[-headway_s, 2 * headway_s]),
        yaxis=style.axis("Metres from the front of the platform", range=_around_station_m(train, run, headway_s)),
    )


def _around_station_m(train: Trajectory, run: Run, headway_s: float) -> list[float]:
    """What the leader covers within most of a headway of its arrival, and at least a little beyond the station."""
    before_m, after_m = np.interp(run.duration_s + headway_s * np.array([-0.8, 0.8]), train.time_s, train.place_m)
    return [float(before_m - run.place_m[-1]), float(after_m - run.place_m[-1]) + 100]


def headways_by_section(motions: dict[str, Motion]) -> Spec:
    some = next(iter(motions.values()))
    links = [*in_running_order(some, 0), *in_running_order(some, 1)]
    names = [some.name_of(link) for link in links]
    traces = []
    for (kind, motion), symbol in zip(motions.items(), ("square", "circle", "diamond"), strict=True):
        seconds = style.rounded([motion.headways_s[link] for link in links])
        marker = {"color": _KIND_COLOURS[kind], "symbol": symbol, "size": 8}
        trace = style.scatter("markers", seconds, style.words(names), name=kind, marker=marker)
        traces.append(trace | {"hovertemplate": "%{y}: %{x} s"})
    return style.figure(
        "The technical headway of a follower on each section",
        traces,
        style.rows_height(len(links)),
        xaxis=style.axis("Seconds", rangemode="tozero"),
        yaxis=style.row_axis("", names) | {"showgrid": True},
    )
