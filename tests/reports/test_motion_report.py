"""What `check` says and draws of a scenario with a train."""

import json

import numpy as np
import pandas as pd
import pytest
from support import CASES, TINY

import railweave

EXPECTED = json.loads((CASES / "expected-motion.json").read_text())
PLOTS = ("speed", "back_speed", "separation", "section_headways")


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["set"]["signalling.kind"])
def test_check_gives_the_figures_of_a_separate_calculation(cli, case):
    kind = case["set"]["signalling.kind"]
    motion = cli("check", CASES / case["scenario"], "--set", f"signalling.kind={kind}", "--json").json["motion"]
    expected = dict(case["motion"])
    for ours, theirs in zip(motion["sections"], expected.pop("sections", []), strict=False):
        assert {name: ours[name] for name in theirs} == pytest.approx(theirs, abs=0.01)
    assert motion["headway_s"] == pytest.approx(expected.pop("headway_s"), abs=0.1)
    assert {name: motion[name] for name in expected} == pytest.approx(expected, abs=0.001)


def test_check_names_the_station_with_the_long_stop_and_writes_the_sections(cli, tmp_path):
    run = cli("check", "hill-line", "--out", tmp_path, "--json")
    assert run.json["motion"]["headway_station"] == "Central"
    assert pd.read_csv(tmp_path / "motion.csv").to_dict("records") == run.json["motion"]["sections"]


def test_no_run_is_above_its_limit_and_fixed_blocks_are_never_closer_than_moving_block():
    result = railweave.check("hill-line")
    assert (result.speeds["planned_kmh"] <= result.speeds["fastest_kmh"]).all()
    assert (result.speeds["fastest_kmh"] <= result.speeds["limit_kmh"]).all()
    assert (result.headways["fixed-block"] >= result.headways["moving-block"]).all()
    assert result.headways["virtual"].equals(result.motion["headway_s"])


@pytest.mark.parametrize("kind", ["fixed-block", "moving-block", "virtual"])
def test_each_plot_of_motion_is_drawn_on_a_line_with_branches(kind):
    result = railweave.check(railweave.load_scenario(CASES / "tiny-motion", {"signalling.kind": kind}))
    figures = {name: result.plot(name) for name in PLOTS}
    assert max(figures["back_speed"].data[1].y) == pytest.approx(72)
    trains = {trace.name: np.array(trace.x) for trace in figures["separation"].data}
    assert trains["follower"] - trains["leader"] == pytest.approx(result.headways[kind].max(), abs=0.01)


def test_without_a_train_there_is_no_motion():
    result = railweave.check(TINY)
    assert "motion" not in result.to_dict()
    assert not set(PLOTS) & set(result.plots)
