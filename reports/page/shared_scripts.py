"""The scripts that the report and the editor share, with the colours and signs that Python draws in."""

import json
from pathlib import Path

from reports.plots import style
from reports.plots.diagram import signs

_FOLDER = Path(__file__).parent / "assets" / "shared"
_CONSTANTS = {
    "INK": style.INK,
    "ACCENT": style.ACCENT,
    "BRANCH": style.BRANCH,
    "TROUBLE": style.TROUBLE,
    "FONT": style.FONT,
    "SIGNS": signs.SIGNS,
    "SHAPES": signs.SHAPES,
    "LOAD_SIGNS": signs.LOAD_SIGNS,
    "LOAD_STEPS": signs.LOAD_STEPS,
    "LANE_PX": signs.LANE_PX,
    "SHORTEST_HOLD_S": signs.SHORTEST_HOLD_S,
    "LONGEST_TURN_S": signs.LONGEST_TURN_S,
}


def shared_script() -> str:
    constants = [f"const {name} = {json.dumps(value)};" for name, value in _CONSTANTS.items()]
    return "\n".join([*constants, *(path.read_text("utf-8") for path in sorted(_FOLDER.glob("*.js")))])
