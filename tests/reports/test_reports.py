"""What plots and pages say."""

import numpy as np
import pytest
from support import CASES, QUICK, TINY, line_of, plan_of

import railweave

SIGNALLED = TINY / "signalled.toml", TINY / "plan.csv"


def traces(figure):
    return {trace.name or trace.meta: trace for trace in figure.data}


@pytest.mark.slow
def test_every_plot_of_every_result_is_a_valid_figure_with_labelled_axes(starter):
    scenario, plan = starter.scenario.with_settings({"disturbance": {}}), starter.plan
    results = [
        railweave.optimize(starter.scenario, objectives="wait,load_factor,journey", **QUICK),
        railweave.replay(scenario, plan, runs=3),
        railweave.check(scenario, plan),
        railweave.compare(starter.scenario, by="coupling", workers=1, **QUICK),
        railweave.sweep(scenario, {"freight": [1, 2]}, plan=plan, workers=1),
    ]
    for result in results:
        for kind in result.plots:
            layout = result.plot(kind).layout
            assert layout.xaxis.title.text and "synthetic" in layout.title.text
    with pytest.raises(railweave.InputError, match="Did you mean 'diagram'"):
        results[0].plot("diagramm")


def test_the_diagram_has_a_marker_for_each_manoeuvre_and_coupled_units_side_by_side():
    drawn = {}
    for name in ("station", "section"):
        drawn |= traces(railweave.replay(*SIGNALLED, timetable=TINY / f"timetable-{name}.csv").plot())
    kinds = [f"{verb} {where}" for verb in ("couple", "part") for where in ("at a station", "in a section")]
    assert len({drawn[kind].marker.symbol for kind in kinds}) == 4 and {"held", "overtake", "coupled"} <= set(drawn)
    places = np.reshape(drawn["units"].y, (3, 5, 2))
    assert (
        places[0, 2, 0] > 4.5 > places[1, 2, 0] and (places[..., 0] == places[..., 1]).all() and places[2, 2, 0] == 4.5
    )
    assert "coupled with U2" in drawn["units"].hovertext[4]


def test_a_timetable_with_conflicts_is_drawn_planned_against_actual():
    drawn = traces(railweave.replay(*SIGNALLED, timetable=railweave.evaluate(TINY, TINY / "plan.csv").timetable).plot())
    assert "planned" in drawn and "30 s missing" in " ".join(drawn["conflict in the timetable"].hovertext)


def test_who_loses_shows_a_starved_station():
    scenario = line_of([120, 120], [("A", "C", "09:00", "10:00", 600), ("B", "C", "09:03", "10:03", 6)])
    stops = ["111", "101", "101", "101", "111", "111"]
    plan = plan_of(scenario, *((f"{9 + n // 6}:{n % 6}0", pattern) for n, pattern in enumerate(stops, 1)))
    row = railweave.replay(scenario, plan).by_station().set_index("station").loc["B"]
    assert (row["longest_gap_min"], row["baseline_longest_gap_min"]) == (40, 10)
    assert (row["mean_wait_min"], row["baseline_mean_wait_min"]) == pytest.approx(((100 + 1600 + 100) / 120, 5))


def test_a_replays_baseline_is_not_marked_down_for_the_freight_that_it_ignores():
    baseline = railweave.replay("wuxi", CASES / "wuxi-skip-stop.csv")._view(None).baseline.figures
    assert baseline.feasible and baseline.load_factor == pytest.approx(0.48660762)


def test_a_report_opens_with_the_answer_and_says_where_the_plan_is_worse(wuxi):
    page = railweave.optimize(wuxi, objectives="wait,load_factor", front_size=5, validate=1, **QUICK).html()
    answer = page[page.index('id="answer"') : page.index("</section>")]
    assert all(
        words in answer
        for words in (
            "Recommended plan",
            "Worse than the all-stop service",
            "Mean wait",
            "replay confirmed",
            "ignore headways",
        )
    )
    assert "synthetic demand" in page[: page.index("</header>")]
    assert "ignore headways" not in railweave.replay("wuxi-signalled", CASES / "wuxi-skip-stop.csv").html()
