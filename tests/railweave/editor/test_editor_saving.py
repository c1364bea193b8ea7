"""Nothing is lost: what Save writes and keeps, what it asks first, and what outlives the editor."""

import os

import pandas as pd
import pytest
from editing import Client, assert_figures_are_those_of, session_on
from support import edit, retimed

import railweave
from scenarios.files.times.grid_writer import grid_frame


@pytest.fixture
def moved(day):
    client = Client(session_on(day, "plan.csv"))
    client.edit("shift", "T5", seconds=60)
    return client


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("[!.]*") if path.is_file()}


def test_only_save_writes_the_plan_and_it_keeps_every_previous_file(day, moved):
    plan, before = day / "plan.csv", (day / "plan.csv").read_bytes()
    plan.chmod(0o640)
    assert b"09:31" not in before and "kept as plan.csv.1.bak" in moved.send("save")["said"]
    first = plan.read_bytes()
    moved.send("save")
    assert moved.send("undo")["state"]["unsaved"]
    moved.send("save")
    assert [path.read_bytes() for path in sorted(day.glob("*.bak"))] == [before, first] and b"09:31" in first
    assert plan.stat().st_mode & 0o777 == 0o640 and not list(day.glob(".*"))


def test_a_file_that_changed_on_disk_is_replaced_only_as_the_user_saw_it(day, moved):
    edit(day / "plan.csv", "09:15:00", "09:16:00")
    assert moved.send("save")["question"]["title"] == "plan.csv has changed on disk"
    edit(day / "plan.csv", "09:16:00", "09:17:00")
    assert "question" in moved.answer("Replace") and "09:17" in (day / "plan.csv").read_text()
    moved.answer("Replace")
    assert "09:17" in (day / "plan.csv.1.bak").read_text() and railweave.load_plan(day, "plan.csv") == moved.plan


@pytest.mark.parametrize("form", ["workbook", "remarks", "semicolons"])
def test_a_file_in_another_form_is_not_turned_into_a_plain_table_unasked(day, form):
    table, name = pd.read_csv("plan.csv"), "theirs.xlsx" if form == "workbook" else "theirs.csv"
    if form == "workbook":
        table.to_excel(name, index=False)
    else:
        (table.assign(remark="keep") if form == "remarks" else table).to_csv(
            name, index=False, sep=",;"[form == "semicolons"]
        )
    client, before = Client(session_on(day, name)), files_in(day)
    client.edit("shift", "T5", seconds=60)
    question = client.send("save")["question"]
    assert "another form" in question["title"] and files_in(day) == before
    assert any("Replace" in choice["label"] for choice in question["choices"]) == (form != "workbook")
    client.answer("Save under", question["name"])
    assert set(files_in(day).items()) - set(before.items()) == {
        (day / "theirs-edited.csv", (day / "theirs-edited.csv").read_bytes())
    }


def test_a_grid_says_that_its_times_are_set_aside_and_is_not_replaced_unasked(day):
    slower = retimed(railweave.evaluate(day, "plan.csv").timetable, T5_E=("09:50", "09:50"))
    grid_frame(railweave.replay(day, "plan.csv", timetable=slower).planned).to_csv("grid.csv", index=False)
    client, before = Client(session_on(day, "grid.csv")), files_in(day)
    assert "Those of 1 trip differ" in client.state["warning"]
    assert "another form" in client.send("save")["question"]["title"] and files_in(day) == before
    client.answer("Save under", "trips")
    assert_figures_are_those_of(client.state["figures"], day, "trips.csv")


@pytest.mark.parametrize(
    "name",
    [
        "../out.csv",
        "{outside}",
        "sub/plan.csv",
        "..\\out",
        ".hidden",
        "",
        "a\0b",
        "x" * 300,
        "stations.csv",
        "link.csv",
        "services",
    ],
)
def test_no_name_leads_out_of_the_folder_or_over_another_file(day, moved, name):
    outside = day.parent / "outside.csv"
    outside.write_text("theirs")
    (day / "link.csv").symlink_to(outside)
    (day / "sub").mkdir()
    before = files_in(day.parent)
    assert "question" in moved.send("save", name=name.format(outside=outside)) and files_in(day.parent) == before


def test_a_failed_write_loses_nothing_and_offers_a_download(day, moved, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    before = files_in(day)
    monkeypatch.setattr(os, "fsync", full_disk)
    assert "No space left" in moved.send("save")["question"]["text"] and files_in(day) == before
    assert moved.answer("Download")["download"]["name"] == "plan-edited.csv" and moved.session.unsaved
    fresh = Client(session_on(day, "services.csv"))
    assert "Moved" in fresh.edit("shift", "T01", seconds=60) and "cannot be written" in fresh.state["warning"]


def test_a_plan_that_would_open_as_other_trips_is_not_saved(day):
    late = railweave.load_scenario(day, {"service.start": "22:00", "service.end": "23:30", "service.balanced": False})
    client = Client(session_on(late, "plan.csv"))
    client.edit("shift", "T1", seconds=-9 * 3600)
    assert "read as past midnight" in client.send("save")["error"]


@pytest.mark.parametrize("plan", ["plan.csv", "services.csv", None])
def test_unsaved_changes_outlive_the_editor_with_their_history(day, plan):
    first = Client(session_on(day, plan))
    for seconds in (15, 30, 45):
        first.edit("shift", first.plan.trips[-1], seconds=seconds)
        if seconds != 15:
            first.send("undo")
    (journal,) = day.glob(".*")
    journal.write_bytes(journal.read_bytes() + b'{"position": 3, "wor')
    second = Client(session_on(day, plan))
    assert "Restored" in second.greeting and second.plan == first.plan
    assert [second.state[key] == first.state[key] for key in ("changes", "position", "figures", "services")] == [
        True
    ] * 4
    second.send("undo")
    assert not second.state["unsaved"] and not list(day.glob(".*"))


def test_changes_to_another_version_of_the_file_are_only_offered(day, moved):
    edit(day / "plan.csv", "09:15:00", "09:16:00")
    (day / ".railweave-broken.unsaved").write_text("[1]\n")
    second = Client(session_on(day, "plan.csv"))
    assert "another version" in second.state["offer"] and second.plan == railweave.load_plan(day, "plan.csv")
    second.edit("shift", "T6", seconds=60)
    second.send("restore", leftover=second.state["leftover"])
    assert second.plan == moved.plan and second.state["offer"] is None and len(second.state["changes"]) == 2


def test_a_notebook_offers_earlier_changes_and_its_plan_follows_the_edits(day, moved):
    editor, replies = railweave.edit(day, "plan.csv"), []
    editor.send = replies.append
    assert editor.plan == railweave.load_plan(day, "plan.csv")
    (journal,) = day.glob(".*")
    editor._handle_custom_msg({"action": "restore", "leftover": journal.name, "revision": 1, "id": "a"}, [])
    assert editor.plan == moved.plan and editor.changes == moved.state["changes"] and replies[0]["id"] == "a"
