"""What orders save when a section of Hangzhou's Line 1 is shut in both directions for half an hour."""

import tempfile
import time
from collections.abc import Iterator

import railweave
from benchmarks.measuring import HANGZHOU, HANGZHOU_SERVICES, Finding, at_hand, part
from simcore.clock import HOUR_S, parse_time

CROSSOVERS = HANGZHOU / "crossovers.toml"
MOST_S = 120


def _findings(station: str, toward: str, start: str, end: str, plain_rule: float) -> Iterator[Finding]:
    """`plain_rule` is the share saved by cutting every trip that would meet the block at the nearest crossover."""
    if not at_hand(CROSSOVERS, HANGZHOU_SERVICES):
        return
    block = {"station": station, "toward": toward, "start": start, "end": end, "both": True}
    began = time.perf_counter()
    with tempfile.TemporaryDirectory() as out:
        result = railweave.reschedule(CROSSOVERS, HANGZHOU_SERVICES, incidents=[block], out=out)
    taken_s = time.perf_counter() - began
    what, saved, back = f"{station} to {toward} shut at {start}", result.saved_share, result.back_on_plan
    measured = f"{saved:.1%} of {result.to_dict()['waiting']['perceived_hours_lost']:,.0f} h"
    yield Finding(f"{what}: perceived hours saved", measured, f"≥ {plain_rule:.0%}", saved >= plain_rule)
    is_soon = back is not None and parse_time(back) <= parse_time(end) + 2 * HOUR_S
    yield Finding(f"{what}: back on plan", str(back), "within 2 h of its end", is_soon)
    yield Finding(f"{what}: a default run, with its report", f"{taken_s:.0f} s", f"≤ {MOST_S} s", taken_s <= MOST_S)


@part("reschedule", headline=True)
def measure() -> Iterator[Finding]:
    yield from _findings("Jinjiang", "Wujiang Road", "08:00", "08:30", 0.56)


@part("reschedule-more")
def measure_more() -> Iterator[Finding]:
    yield from _findings("Fengqi Road", "Wulin Square", "08:00", "08:30", 0.60)
    yield from _findings("Qiaosi", "Wengmei", "17:30", "18:00", 0.49)
