"""In headless Chromium: an edit shows what it did and to whom, and nothing that was typed or changed is lost."""

import shutil
import socket
import webbrowser
from queue import Queue

from editing import Client, Tab, session_on
from support import CASES, edit

import railweave
from railweave.editor.server import browser_on


def table_of(page, selector):
    """By the first cell of each row, the others."""
    rows = page.eval_on_selector_all(
        f"{selector} tr", "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )
    return {first: others for first, *others in rows}


def test_sending_a_unit_to_the_other_branch_shows_who_loses_here_and_in_the_replay(fork, open_editor):
    tab = open_editor(fork, "plan.csv")
    page = tab.page
    tab.press("f", *"T1", "Enter")
    page.select_option(".rw-destination", label="F")
    tab.settle()
    tab.details()
    page.click(".rw-who")
    riders = table_of(page, ".rw-riders")
    # Half of the 90 from A to E wait 15 min longer. Without the parting, 15 from A and 10 from E reach F 30 s sooner.
    assert riders["C – E"] == ["90", "", "", "+670"]
    assert riders["C – F"] == ["", "", "", "-12"]
    assert riders["A"] == ["90", "", "", "+668"]
    assert riders["09:00–09:30"] == ["90", "", "", "+662"]
    assert page.inner_text(".rw-who").startswith(
        "Journeys are over a minute longer for 90 riders, and shorter for none."
    )
    with page.expect_popup() as popup:
        page.click("[data-command=replay]")
    report = popup.value
    report.wait_for_selector("#worst-hit:not(:empty)", timeout=120_000)
    assert report.inner_text("#worst-hit").startswith(
        "Against the plan as opened, journeys are over a minute longer for 90"
    )
    assert report.locator("#other option").all_text_contents() == ["none", "plan", "the plan as opened"]


def test_a_figure_or_a_reason_selects_its_trips(day, open_editor):
    tab = open_editor(day, "plan.csv")
    page = tab.page
    page.click(".rw-tabs [name=figures]")
    loads = railweave.replay(day, "plan.csv").loads
    fullest = loads["trip"][(loads["passengers"] / loads["passenger_places"]).idxmax()]
    page.get_by_role("cell").get_by_role("button", name="Load of the fullest trip").click()
    assert tab.settle().startswith(f"{fullest} is the fullest trip")
    assert fullest in tab.read("editor.selected")

    names = [row["name"] for row in tab.read("editor.state.figures") if not row["ofRiders"]]
    for name in names:
        page.click(f".rw-figures [data-figure={name}] button")
        tab.settle()
        assert tab.read("editor.spot"), name
    page.click(".rw-tile[data-figure=mean_wait_min]")
    assert page.is_visible(".rw-riders")

    tab.press("f", *"T5", "Enter")
    page.select_option(".rw-destination", label="C")
    tab.press("Escape", "Escape")
    tab.details()
    page.get_by_role("button", name="Out of balance").last.click()
    assert tab.read("editor.selected") == ["T5"]
    assert "Change or cancel T5" in tab.settle()


def test_a_band_is_edited_as_one_and_typing_is_left_alone(fork, open_editor):
    tab = open_editor(fork, "bands.csv")
    page = tab.page

    def rows():
        return tab.read(
            "editor.state.services.map(({ first, every, names }) => [first - 9 * 3600, every, names.length])"
        )

    opened = rows()
    page.click("[aria-label='Select row 1']")
    page.click("[aria-label='Select row 2']", modifiers=["Shift"])
    assert tab.fill("[aria-label='every, row 2']", "4").startswith("Let band peak run every 4 min")
    assert rows() == [[0, 240, 27], [120, 240, 27], *opened[2:]]
    assert tab.read("editor.state.position") == 1
    tab.fill("[aria-label='cycle of band peak']", "3:30")
    assert rows() == opened

    page.fill("[aria-label='every, row 3']", "5")
    tab.press("Tab")
    assert page.input_value("[aria-label='count, row 3']") == "4"
    tab.press("9", "Enter")
    assert rows()[2][1:] == [300, 9]

    before = (fork / "bands.csv").read_text()
    page.fill("[aria-label='cars, row 1']", "many")
    page.click("[data-command=save]")
    page.get_by_role("dialog", name="Your last change was refused").get_by_role("button", name="Cancel").click()
    page.get_by_text("Not saved. The number of cars must be a whole number").wait_for()
    assert (fork / "bands.csv").read_text() == before


def test_a_restart_brings_back_the_history_and_the_name_of_a_new_file(day, open_editor):
    scenario = railweave.load_scenario(day, {"files.baseline": "services.csv"})
    killed = Client(session_on(scenario))
    killed.edit("shift", "T01", seconds=60)
    killed.send("save", name="mine")
    killed.edit("shift", "T02", seconds=60)
    tab = open_editor(scenario)
    page = tab.page
    assert page.inner_text(".rw-file") == "mine.csv"
    assert tab.read("editor.state.changes") == killed.state["changes"]
    tab.press("Control+z")
    assert page.inner_text(".rw-status") == "saved"

    edit(day / "mine.csv", "09:05:00", "09:06:00")
    page.evaluate("dispatchEvent(new Event('focus'))")
    page.get_by_role("button", name="Load it").click()
    assert tab.settle().startswith("Loaded mine.csv")
    assert tab.read("editor.day.planned") == railweave.load_plan(day, "mine.csv").departure.tolist()
    assert page.inner_text(".rw-status") == "saved"
    assert page.is_hidden(".rw-changed")
    tab.press("Control+z")
    assert tab.read("editor.day.planned") == killed.session.history.versions[1].draft.plan.departure.tolist()


def test_one_set_of_changes_is_discarded_at_a_time_and_a_colleagues_never(day, open_editor, monkeypatch):
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(socket, "gethostname", lambda: "another-desk")
        Client(session_on(day, "plan.csv", resume=False)).edit("shift", "T3", seconds=60)
    (theirs,) = day.glob(".*")
    assert not session_on(day, "plan.csv").unsaved
    for trip in ("T5", "T6"):
        Client(session_on(day, "plan.csv", resume=False)).edit("shift", trip, seconds=60)
    edit(day / "plan.csv", "09:15:00", "09:16:00")
    tab = open_editor(day, "plan.csv")
    tab.page.dblclick("[data-command=discard]", delay=150)
    tab.settle()
    assert len(list(day.glob(".*"))) == 2
    tab.page.click("[data-command=discard]")
    tab.settle()
    assert "on another-desk, who may still be editing" in tab.page.inner_text(".rw-offer")
    tab.page.click("[data-command=discard]")
    tab.settle()
    assert list(day.glob(".*")) == [theirs]


def test_a_conflict_has_its_real_cause_size_and_place(tmp_path, monkeypatch, open_editor):
    monkeypatch.chdir(tmp_path)
    stations = "".join(f"S{number},{120 if number else 0},{number}\n" for number in range(12))
    (tmp_path / "stations.csv").write_text(f"station,run_s,km\n{stations}")
    (tmp_path / "riders.csv").write_text("origin,destination,start,end,count\nS0,S9,09:00,09:05,10\n")
    files = {"files.stations": str(tmp_path / "stations.csv"), "files.passengers": str(tmp_path / "riders.csv")}
    rules = {"rules.kind": "signalled", "rules.coupling": "none", "rules.min_headway_s": 90}
    scenario = railweave.load_scenario(CASES / "tiny-express", files | rules | {"service.dwell_s": 60})
    # Left to itself, the express would catch up with the first local too.
    plan = railweave.Plan.regular(scenario, {"09:00": 2}).take([0, 2, 4])
    first, local, express = plan.trips
    plan = plan.pass_stations(express, scenario.line.stations[1:-1])
    alone = railweave.evaluate(scenario, plan.drop([first, local])).timetable.arrival[0, -1]
    timetable = railweave.evaluate(scenario, plan).timetable
    minutes, seconds = divmod(timetable.arrival[2, -1] - alone, 60)
    assert minutes >= 8

    tab = open_editor(scenario, plan)
    (conflict,) = tab.details()["conflicts"]
    assert conflict["text"].startswith(f"{express} loses {minutes} min{f' {seconds} s' if seconds else ''} from")
    assert conflict["trips"] == [local, express]
    stations = conflict["stations"]
    assert timetable.arrival[2, stations[0]] <= conflict["time"] <= timetable.departure[2, stations[-1]]
    tab.page.click(".rw-tabs [name=conflicts]")
    tab.page.click(".rw-conflicts button")
    assert tab.read("editor.selected") == [local, express]


def test_an_ended_coupling_is_named_and_a_time_after_midnight_stays_in_the_night(day, open_editor):
    night = railweave.load_scenario(day, {"service.start": "23:00", "service.end": "23:55"})
    rows = "".join(f"T{number},A,E,{time},2,0\n" for number, time in enumerate(["23:20", "23:20", "23:50"], 1))
    (day / "night.csv").write_text(f"trip,from,to,departure,passenger_cars,freight_cars\n{rows}")
    tab = open_editor(night, "night.csv")
    assert tab.press("f", *"T3 T2", "Enter", "c").endswith("T1 and T2 no longer run coupled.")
    tab.press("f", *"T1", "Enter")
    assert "from 23:20 to 24:10" in tab.fill(".rw-departure", "00:10")
    assert "at 24:20" in tab.press("a", *"0:20", "Enter")


def test_the_editor_opens_from_its_private_file_and_as_localhost(day, open_editor, monkeypatch):
    tab = open_editor(day, "plan.csv", host="localhost")
    assert tab.drag("T5", 60).startswith("Moved T5")
    opened = Queue()
    monkeypatch.setattr(webbrowser, "open", opened.put)
    with browser_on(tab.page.url):
        tab.page.goto(opened.get(timeout=60), wait_until="commit")
        tab.page.wait_for_selector("[data-drawn]")
    assert Tab(tab.page).read("editor.state.position") == 1


def test_empty_runs_are_drawn_made_afresh_and_saved(tmp_path, open_editor):
    depot = shutil.copytree(CASES / "tiny-depot", tmp_path / "depot")
    tab = open_editor(depot, depot / "plan.csv")
    assert tab.press("e").startswith("Made ")
    assert tab.read("editor.state.feasible")
    assert "empty run" in tab.page.inner_text(".rw-key")
    tab.press("f", *"T1", "Enter", "Delete")
    assert not tab.read("editor.state.feasible")
    assert "in place of" in tab.press("e")
    tab.press("Control+s")
    assert railweave.evaluate(depot, depot / "plan.csv").figures.feasible
