"""What stands beside each station on a train diagram, on screen, on paper and in the editor."""

from reports.views.axis import StationAxis
from reports.views.labels import short_names
from simcore.model.line import Line


def _signs(line: Line) -> dict[str, tuple[str, list[bool]]]:
    signs = {
        "⋔": ("junction", line.tree.junctions),
        "■": ("freight", line.freight & ~line.freight.all()),
        "∥": ("passing loop", line.passing_loop),
        "↩": ("siding", line.turning & ~line.tree.ends),
    }
    return {sign: (what, has.tolist()) for sign, (what, has) in signs.items() if has.any()}


def station_labels(axis: StationAxis, width: int) -> list[str]:
    """By row: the station's name, the signs for what it has, and its distance."""
    line, labels = axis.line, []
    names, signs = short_names(line.stations, width), _signs(line)
    for at in axis.stations.tolist():
        has = "".join(sign for sign, (_, stations) in signs.items() if stations[at])
        labels.append(" ".join(filter(None, [names[at], has, f"· {line.position[at]:.1f}"])))
    return labels


def station_key(line: Line) -> str:
    key = "".join(f"; {sign} {what}" for sign, (what, _) in _signs(line).items())
    return f"Station and distance ({'minutes of running' if line.km is None else 'km'}){key}"
