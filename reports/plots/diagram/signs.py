"""How each line and mark of a train diagram looks, and what it is called: in the report, on paper and in the editor.

A sign has the keys of a Plotly trace.
"""

from reports.plots.style import BRANCH, EMPTY, GREY, INK, PINK, PURPLE, RED, TROUBLE, Spec

# Less is the noise of a random day.
SHORTEST_HOLD_S = 10
# Of a longer stay only the two ends are drawn.
LONGEST_TURN_S = 3600
# How far apart the trips of a platoon are drawn.
LANE_PX = 7
_PLUS, _MINUS = "+", "\N{MINUS SIGN}"


def _line(name: str, colour: str, width: float, **more: str) -> Spec:
    return {"name": name, "mode": "lines", "line": {"color": colour, "width": width, **more}}


def _mark(name: str, symbol: str, size: float, **more: object) -> Spec:
    return {"name": name, "mode": "markers", "marker": {"symbol": symbol, "size": size, **more}}


def _manoeuvre(name: str, symbol: str, size: int, text: str) -> Spec:
    """Joining is a white plus on a dark mark, and parting a dark minus on a white one."""
    fill, ink = (INK, "white") if text == _PLUS else ("white", INK)
    mark = _mark(name, symbol, size, color=fill, line={"color": ink, "width": 1.3})
    return mark | {"mode": "markers+text", "text": text, "textfont": {"color": ink, "size": 13, "weight": 700}}


SIGNS = {
    "coupled": _line("coupled", "#ffcf4d", 10),
    "turn": _line("turn", "#4d5762", 1),
    "held": _line("held", PINK, 5),
    "planned": _line("planned", GREY, 1, dash="dot"),
    "empty": _line("empty run", EMPTY, 1.8, dash="dash"),
    "spur": _line("to or from another branch", BRANCH, 1.4),
    "pass": _mark("pass", "circle", 4.5, color="white", line={"color": INK, "width": 1}),
    "couple_station": _manoeuvre("couple at a station", "circle", 16, _PLUS),
    "decouple_station": _manoeuvre("part at a station", "octagon", 14, _MINUS),
    "couple_section": _manoeuvre("couple in a section", "diamond", 15, _PLUS),
    "decouple_section": _manoeuvre("part in a section", "diamond-wide", 13, _MINUS),
    # An overtake often comes with parting, so its arrow points at the spot from a distance.
    "overtake": _mark("overtake", "arrow", 13, color=PURPLE, angle=225, standoff=8),
    "conflict": _mark("conflict, resolved", "x-thin", 7, line={"color": RED, "width": 1.5}),
    "breach": _mark("conflict in the timetable", "x", 12, color=TROUBLE),
    "stopped": _mark("stopped by a block", "square", 7, color=TROUBLE),
    "reason": _mark("not feasible here", "triangle-up", 15, color=TROUBLE, line={"color": "white", "width": 1.6})
    | {"text": "!"},
}

# One hue for loads leaves the warm colours to coupling and to trouble.
_LOAD_COLOURS = {
    "0–25%": "#62aadb",
    "25–50%": "#2b83c2",
    "50–75%": "#14539a",
    "75–100%": "#081d4a",
    "over 100%": TROUBLE,
}
# The shares of the places at which one class of load ends and the next begins.
LOAD_STEPS = (0.25, 0.5, 0.75, 1 + 1e-6)


def _load_signs(cars: str) -> list[Spec]:
    loaded = [_line(f"{cars} cars {share} full", colour, 1.4) for share, colour in _LOAD_COLOURS.items()]
    return [_line(f"no {cars} cars", "#9aa3ad", 1.4), *loaded]


# By what colours the trips: the sign of one without such cars, and then one for each class of load.
LOAD_SIGNS = {"load": _load_signs("passenger"), "freight": _load_signs("freight")}

# Where Plotly does not draw a mark: its symbol, and any text on it, as SVG paths that are one unit across.
_CIRCLE, _CROSS = "M-.5 0a.5 .5 0 1 0 1 0a.5 .5 0 1 0-1 0", "M-.5-.5L.5 .5M.5-.5L-.5 .5"
SHAPES = {
    "circle": _CIRCLE,
    "octagon": _CIRCLE,
    "diamond": "M-.65 0L0-.65L.65 0L0 .65Z",
    "diamond-wide": "M-.75 0L0-.55L.75 0L0 .55Z",
    "square": "M-.5-.5h1v1h-1Z",
    "arrow": "M.4-.4L.85-1.3L1.3-.85Z",
    "triangle-down": "M-.6-.35H.6L0 .6Z",
    "triangle-up": "M-.6 .35H.6L0-.6Z",
    "x": _CROSS,
    "x-thin": _CROSS,
    _PLUS: "M-.28 0H.28M0-.28V.28",
    _MINUS: "M-.28 0H.28",
    "!": "M0-.25V.06M0 .14V.24",
}
