"""One offline HTML file. Plots travel compressed, and a plan's are unpacked when it is chosen."""

import base64
import gzip
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from reports.plan_panels import STATUS, panel_of
from reports.plots.stop_grid import stop_difference
from reports.shown_plan import ShownPlan
from reports.style import Spec
from reports.wording import IDEAL_CAVEAT, Tile
from simcore import __version__
from simcore.scenario import Scenario

_ASSETS = Path(__file__).parent / "assets"
TABLE_ROWS = 300


@dataclass(frozen=True)
class Section:
    """`plots` stand two abreast where there is room; `wide_plots` stand alone."""

    title: str
    text: Sequence[str] = ()
    table: pd.DataFrame | None = None
    plots: Sequence[Spec] = ()
    wide_plots: Sequence[Spec] = ()


@dataclass(frozen=True)
class Page:
    """`picker` is a plot whose points open the plans in `views`, of which `first` is open at the start."""

    kind: str
    scenario: Scenario
    headline: str
    answer: Sequence[str] = ()
    alerts: Sequence[str] = ()
    tiles: Sequence[Tile] = ()
    before: Sequence[Section] = ()
    picker: Spec | None = None
    views: Sequence[ShownPlan] = ()
    first: str = ""
    after: Sequence[Section] = ()


def _packed(content: object) -> str:
    text = json.dumps(content, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), 5, mtime=0)).decode()


def render(page: Page) -> str:
    templates = Environment(
        loader=FileSystemLoader(_ASSETS), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    templates.filters["packed"] = _packed
    plan = page.views[0].timetable.plan if page.views else None
    return templates.get_template("page.html").render(
        page=page,
        panel_of=panel_of,
        status=STATUS,
        difference=plan and stop_difference(plan, plan),
        caveat="" if page.scenario.rules.signalled else IDEAL_CAVEAT,
        table_rows=TABLE_ROWS,
        version=__version__,
        style=(_ASSETS / "page.css").read_text("utf-8"),
        scripts=[
            get_plotlyjs(),
            *((_ASSETS / f"{name}.js").read_text("utf-8") for name in ("page", "playback", "plan_panels")),
        ],
    )
