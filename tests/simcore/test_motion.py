"""Run times, headways and energy from the train: against the case on paper, a simulator, and what must always hold."""

import math
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from replay_checks import assert_both_engines_agree
from support import CASES, REAL, needs_real, plan_of

import railweave
from scenarios.files.scenario_writer import scenario_files
from simcore.model.settings import SIGNALLING_KINDS, Signalling, Train

ON_PAPER = CASES / "tiny-motion"
fewer = settings(max_examples=settings.default.max_examples // 4)


@pytest.fixture(scope="module")
def paper():
    return railweave.load_scenario(ON_PAPER)


def track_of(*rows):
    return pd.DataFrame(rows, columns=["from", "to", "at_m", "kmh", "gradient"])


def plain_line(km, changes=None, **columns):
    """The train of the case on paper, on a line A, B, ... with one direction."""
    stations = pd.DataFrame({"station": list("ABCDEFG"[: len(km)]), "km": km, **columns})
    passengers = pd.DataFrame(
        [("A", "B", "09:00", "09:01", 1)], columns=["origin", "destination", "start", "end", "count"]
    )
    files = {"files.stations": stations, "files.sections": None, "files.passengers": passengers}
    return railweave.load_scenario(ON_PAPER, files | {"service.directions": 1, "service.units": 4} | (changes or {}))


def fastest_s(scenario):
    return [run.duration_s for run in scenario._motion.fastest.values()]


@pytest.mark.parametrize(
    ("kind", "train_m", "headway_s"),
    [
        ("moving-block", 80, 52 + math.sqrt(2 * 120)),
        ("fixed-block", 80, 72 + math.sqrt(2 * 120)),
        ("virtual", 90, 52 + math.sqrt(2 * 130 / 1.8)),
    ],
)
def test_the_headways_are_those_on_paper(paper, kind, train_m, headway_s):
    scenario = paper.with_settings({"signalling.kind": kind})
    assert scenario._motion.train_m == train_m
    assert scenario._motion.headway_s == pytest.approx(headway_s, abs=0.05)
    assert scenario.rules.min_headway_s == math.ceil(headway_s + 20)
    assert scenario.rules.clear_s == math.ceil(headway_s - 30)


def test_runs_gain_junction_and_energy_are_those_on_paper(paper):
    # Up to a top speed v and down again, 2,000 m take v + 2000 / v.
    top_speed = (125 - math.sqrt(125**2 - 8000)) / 2
    assert set(paper.line.sections.min_run_s) == {120}
    assert set(paper.line.sections.back_run_s) == {125}
    assert paper.rules.skip_gain_s == 20
    assert paper.rules.junction_s == 29
    assert paper.settings.energy.car_start_kwh == pytest.approx(36 * top_speed**2 / 2 / 3600 * (1.25 - 0.5), rel=1e-3)
    assert paper.settings.energy.car_km_kwh == pytest.approx(0, abs=1e-3)


def test_a_limit_holds_until_the_rear_has_left_it_in_either_direction():
    scenario = plain_line([0, 2], {"files.track": track_of(("A", "B", 0, 36, None), ("A", "B", 220, 72, None))})
    # Down, 10 m/s holds to 300 m. Up, the train is at 10 m/s from 220 m before the end.
    assert fastest_s(scenario) == pytest.approx([10 + 25 + 10 + 67.5 + 20, 20 + 71.5 + 10 + 17 + 10], abs=0.01)


def test_a_gradient_takes_from_the_pull_and_leaves_the_brake():
    scenario = plain_line([0, 2], {"files.track": track_of(("A", "B", 0, None, 20))})
    expected = [100 + 10 / (1 + sign * 0.1962) + 10 for sign in (-1, 1)]
    assert fastest_s(scenario) == pytest.approx(expected, abs=0.01)


def test_a_planned_run_keeps_its_time_where_the_train_cannot_hold_its_speed_uphill():
    track = track_of(("A", "B", 900, None, 40), ("A", "B", 1500, None, 0))
    motion = plain_line([0, 2], {"files.track": track, "train.car_kw": 150})._motion
    link = motion.links[0]
    uphill = motion.planned[link].speed[(motion.planned[link].place_m > 900) & (motion.planned[link].place_m < 1500)]
    assert (np.diff(uphill) < 0).all()
    assert motion.planned[link].duration_s == pytest.approx(motion.run_s(link), abs=0.01)


def test_what_is_stated_wins_and_the_rest_follows_a_change_of_the_train():
    scenario = plain_line([0, 2, 4], {"rules.skip_gain_s": 5}, run_s=[0, 140, None])
    weaker = scenario.with_settings({"train.brake": 0.5})
    assert weaker.line.sections.run_s.tolist() == weaker.line.sections.back_run_s.tolist() == [140, 136]
    assert weaker.rules.skip_gain_s == 5
    assert weaker.rules.min_headway_s == scenario.rules.min_headway_s + 20
    assert weaker.with_settings({"rules.skip_gain_s": None}).rules.skip_gain_s == 30
    assert weaker.with_settings({"train.brake": 1}).fingerprint == scenario.fingerprint


def test_adding_a_train_fills_in_only_the_keys_that_were_left_out():
    scenario = railweave.load_scenario(
        ON_PAPER, {"train": None, "signalling": None, "files.sections": sections(run_s=130)}
    )
    moving = scenario.with_rules(junction_s=45).with_settings({"train": {}})
    assert moving.rules.junction_s == 45
    assert moving.rules.min_headway_s != scenario.rules.min_headway_s
    assert moving.with_settings({"train": None}).rules.min_headway_s == scenario.rules.min_headway_s


def sections(**columns):
    return pd.read_csv(ON_PAPER / "sections.csv").assign(**columns)


def test_a_run_time_or_a_headway_that_cannot_be_kept_is_noted_with_both_figures(paper):
    scenario = plain_line([0, 2, 4], {"rules.min_headway_s": 60}, run_s=[0, 100, 125])
    assert any("A - B has 100 s and needs 120.0 s" in note for note in scenario.notes)
    assert any("60 s" in note and "67.5 s" in note for note in scenario.notes)
    assert not any("67.5 s" in note for note in scenario.with_rules(min_headway_s=68).notes)


def test_only_virtual_signalling_keeps_a_policy_that_joins_on_the_way(paper):
    asked = paper.with_rules(coupling="station")
    assert asked.rules.coupling == "mechanical"
    assert asked.with_settings({"signalling.kind": "virtual"}).rules.coupling == "station"
    assert paper.with_rules(coupling="none").rules.coupling == "none"


def test_a_saved_scenario_states_only_what_was_stated(tmp_path):
    track = track_of(("B", "A", 300, 50, 12), ("B", "C", 0, 60, None))
    scenario = plain_line([0, 2, 4], {"files.track": track, "rules.clear_s": 9}, run_s=[0, None, 170])
    for name, content in scenario_files(scenario).items():
        (tmp_path / name).write_bytes(content)
    weaker = {"train.brake": 0.7}
    assert railweave.load_scenario(tmp_path).fingerprint == scenario.fingerprint
    assert railweave.load_scenario(tmp_path, weaker).fingerprint == scenario.with_settings(weaker).fingerprint


def test_the_track_and_what_is_left_out_survive_new_stations_reversing_and_pickling():
    scenario = plain_line([0, 2, 4], {"files.track": track_of(("A", "B", 300, 50, 12))})
    assert fastest_s(scenario.with_stations(scenario.stations_table())) == fastest_s(scenario)
    assert fastest_s(scenario.reversed()) == pytest.approx(fastest_s(scenario)[::-1])
    assert pickle.loads(pickle.dumps(scenario)).with_rules(couple_s=1).rules.clear_s == scenario.rules.clear_s


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"files.track": track_of(("A", "B", 500, None, 200))}, "stalls in A - B"),
        ({"files.sections": sections().drop(columns="km")}, "train: .* km"),
        ({"train.brake": 2}, "emergency_brake"),
        ({"train.resistance": [1, 2]}, "train.resistance"),
        ({"signalling.block_m": 0}, "signalling.block_m"),
    ],
)
def test_impossible_motion_is_refused(changes, words):
    with pytest.raises(railweave.InputError, match=words):
        railweave.load_scenario(ON_PAPER, changes)


def test_run_times_that_nothing_fills_in_are_refused(paper):
    with pytest.raises(railweave.InputError, match="run_s"):
        paper.with_settings({"train": None, "signalling": None})


@st.composite
def hilly_lines(draw):
    lengths = draw(st.lists(st.sampled_from([0.6, 1.1, 2.0]), min_size=2, max_size=3))
    piece = st.tuples(st.sampled_from([25, 50, 80]), st.sampled_from([-30, 0, 30]))
    rows = [(*ends, at_m, *draw(piece)) for ends in ("AB", "BC") for at_m in (0, 150, 450)]
    changes = {"files.track": track_of(*rows), "signalling.kind": draw(st.sampled_from(SIGNALLING_KINDS))}
    return plain_line(np.cumsum([0, *lengths]), changes)


@pytest.mark.slow
@fewer
@given(hilly_lines(), st.sampled_from([{"train.car_m": 24}, {"rules.max_platoon_cars": 8}, {"train.brake": 0.6}]))
def test_a_longer_train_or_a_weaker_brake_never_shortens_the_headway(scenario, worse):
    assert scenario.with_settings(worse)._motion.headway_s >= scenario._motion.headway_s - 0.01


@pytest.mark.slow
@fewer
@given(hilly_lines())
def test_fixed_blocks_approach_moving_block_as_they_shrink(scenario):
    def headway_s(kind, block_m=400):
        return scenario.with_settings({"signalling.kind": kind, "signalling.block_m": block_m})._motion.headway_s

    moving_s = headway_s("moving-block")
    assert headway_s("fixed-block") >= headway_s("fixed-block", 20) >= moving_s - 0.01
    assert headway_s("fixed-block", 1) == pytest.approx(moving_s, abs=0.3)


@needs_real
def test_fastest_runs_on_a_real_line_are_within_a_second_of_a_simulators():
    motion = railweave.load_scenario(REAL / "yizhuang")._motion
    ours = {motion.name_of(link): run.duration_s for link, run in motion.fastest.items()}
    for start, end, theirs_s in pd.read_csv(REAL / "yizhuang" / "sumo.csv").to_numpy():
        assert ours[f"{start} - {end}"] == pytest.approx(theirs_s, abs=1)


def most_trains_in_first_section(timetable):
    entered, left = timetable.departure[:, 0], timetable.arrival[:, 1]
    return max(((entered <= time) & (time < left)).sum() for time in entered)


def test_behind_a_held_train_a_section_takes_only_the_trains_that_fit():
    # 400 m hold three trains of 80 m, each with its margin of 40 m.
    scenario = plain_line([0, 0.4, 2])
    plan = plan_of(scenario, *((f"09:{2 * trip:02d}", "111") for trip in range(8)))
    result = railweave.replay(scenario, plan, incidents=[{"unit": "U1", "station": "B", "hold_s": 1200}])
    assert most_trains_in_first_section(result.timetable) == 3
    assert "section ahead full" in set(result.events["detail"])


def test_a_timetable_that_books_more_trains_than_fit_is_still_kept():
    scenario = plain_line([0, 0.2, 2], {"rules.coupling": "none"}, run_s=[0, 400, None])
    plan = plan_of(scenario, *((f"09:{2 * trip:02d}", "111") for trip in range(5)))
    assert most_trains_in_first_section(assert_both_engines_agree(scenario, plan).timetable) > 1


def test_the_commented_tables_of_a_new_scenario_hold_the_defaults(tmp_path):
    railweave.init(tmp_path, directions=2)
    settings, _, commented = (tmp_path / "scenario.toml").read_text().partition("# [train]")
    tables = "\n".join(line.removeprefix("#") for line in commented.splitlines())
    (tmp_path / "scenario.toml").write_text(re.sub(r"format = \d", "format = 4", settings) + "[train]" + tables)
    read = railweave.load_scenario(tmp_path).settings
    assert read.train == Train()
    assert read.signalling == Signalling()
