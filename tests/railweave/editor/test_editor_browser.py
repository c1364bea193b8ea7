"""The editor in headless Chromium, with mouse and keyboard."""

from editing import Tab, assert_figures_are_those_of
from support import edit

import railweave


def assert_shows_the_figures_of(tab, scenario, path):
    assert_figures_are_those_of(tab.read("editor.state.figures"), scenario, path)
    wait = railweave.evaluate(scenario, path).figures.mean_wait_min
    assert tab.page.inner_text(".rw-tile[data-figure=mean_wait_min] b") == f"{wait:.2f}min"


def test_trips_are_picked_dragged_and_edited_with_the_mouse(day, open_editor):
    tab, opened = open_editor(day, "plan.csv"), railweave.load_plan(day, "plan.csv")
    page = tab.page
    assert [tab.click("T1", 0.3), tab.click("T2", 0.1), tab.click("T1", 0.3, adding=True)] == [
        ["T1"],
        ["T2"],
        ["T2", "T1"],
    ]
    assert tab.drag("T5", 120, down_px=60) == "Moved T5 2 min later, from 09:30 to 09:32."
    assert "worse" in page.inner_text(".rw-tile[data-figure=mean_wait_min]")
    page.click("[data-command=stops]")
    page.get_by_label("C", exact=True).check()
    assert tab.press("Enter") == "Let T5 stop at C."
    assert "too long for the platforms" in tab.fill(".rw-cars", "9") and page.input_value(".rw-cars") == "2"
    assert tab.fill(".rw-freight", "0") == "Gave T5 0 freight cars."
    page.select_option(".rw-destination", label="C")
    assert tab.settle().startswith("Shortened T5 to end at C.")
    page.click("[data-command=save]")
    assert "Saved 6 trips" in tab.settle()
    wanted = (
        opened.shift(2, "T5")
        .set_cars("T5", freight_cars=0)
        .short_turn(railweave.load_scenario(day), "T5", destination="C")
    )
    assert railweave.load_plan(day, "plan.csv") == wanted
    assert_shows_the_figures_of(tab, day, "plan.csv")
    reason = page.locator(".rw-reasons:not(.rw-stale) button").first
    reason.click()
    assert tab.read("editor.spot.text") in reason.inner_text()
    assert tab.press("Escape", "n") in reason.inner_text()


def test_a_tree_is_edited_with_the_keyboard_alone(fork, open_editor):
    tab = open_editor(fork, fork / "plan.csv")
    assert "T2" in tab.press("f", "t", "1", "Enter", "ArrowDown")
    assert tab.press("p").startswith("Parted T2 from T1")
    assert tab.press("ArrowRight", "Shift+ArrowRight") == "Moved T2 1 min later, from 09:16:45 to 09:17:45."
    assert tab.press("ArrowUp", "Shift+ArrowDown", "c").startswith("Coupled T2 to T1")
    assert tab.press("r", "5", "Tab", "2", "Enter").startswith("Repeated T1 and T2 every 5 min, as 4 trips")
    assert tab.press("Delete").startswith("Cancelled 4 trips")
    assert tab.press("a", *"9:40", "Enter").startswith("Added T09 from A to E at 09:40")
    assert tab.press("t", "ArrowDown", "Enter") == "Rerouted T09 to end at F."
    assert tab.press("Control+z", "Control+z", "Control+y").startswith("Redone: Added T09")
    assert "Saved 9 trips" in tab.press("Control+s")
    assert_shows_the_figures_of(tab, fork, fork / "plan.csv")
    tab.page.select_option(".rw-route", label="A – E")
    tab.settle()
    assert tab.read("['T2', 'T4'].map((name) => diagram.sheet.byRow.has(editor.day.rowOf.get(name)))") == [True, False]


def test_a_service_row_is_changed_in_its_table_and_dragged_past_midnight(day, open_editor):
    night = railweave.load_scenario(day, {"service.start": "23:30", "service.end": "24:20"})
    (day / "night.csv").write_text("from,to,first,every_min,trips,cars\nA,E,23:55,10,2,2\nE,A,23:35,20,3,2\n")
    tab = open_editor(night, "night.csv")
    assert "every 12 min" in tab.press("l", "Tab", "1", "2", "Enter")
    tab.page.click("[aria-label='Select row 1']")
    assert tab.drag(tab.read("editor.selected[0]"), 420, share=0.1).endswith("the first from 23:55 to 24:02.")
    tab.press("Control+s")
    assert (day / "night.csv").read_text().splitlines()[1] == ",A,E,24:02:00,720,2,2"
    assert_shows_the_figures_of(tab, night, "night.csv")


def test_edits_survive_a_reload_and_save_asks_about_another_tab_and_the_disk(day, open_editor):
    tab = open_editor(day, "plan.csv")
    page, other = tab.page, tab.page.context.new_page()
    other.goto(page.url)
    behind = Tab(other)
    tab.drag("T5", 60)
    page.reload()
    tab.settle()
    assert "Moved T5" in page.inner_text(".rw-changes") and page.inner_text(".rw-status") == "unsaved changes"
    edit(day / "plan.csv", "09:15:00", "09:16:00")
    theirs = (day / "plan.csv").read_text()
    other.keyboard.press("Control+s")
    other.get_by_role("button", name="Save it as it is now").click()
    other.get_by_role("dialog", name="plan.csv has changed on disk").wait_for()
    assert "plan-edited.csv" in behind.press("Enter") and (day / "plan.csv").read_text() == theirs
    assert_shows_the_figures_of(behind, day, "plan-edited.csv")


def test_names_stay_text_and_the_replay_opens_a_report_that_cannot_reach_the_editor(day, open_editor):
    name = "<img src=x onerror=alert(1)>"
    for file, old in (("plan.csv", "T5"), ("plan.csv", "U4"), ("scenario.toml", "Tiny, both ways")):
        edit(day / file, old, f"{name}{old}")
    tab = open_editor(day, "plan.csv")
    assert name in tab.drag(f"{name}T5", 60) and name in tab.page.inner_text(".rw-title")
    tab.page.mouse.move(*tab.point_on(f"{name}T5"))
    assert name in tab.page.inner_text(".rw-tip") and tab.page.locator("img").count() == 0
    with tab.page.expect_popup() as popup:
        tab.page.click("[data-command=replay]")
    popup.value.wait_for_selector(".main-svg", state="attached", timeout=120_000)
    assert "Replayed in SimPy" in tab.settle()
    post = "(address) => fetch(address, { method: 'POST', body: '{}' }).then(({ status }) => status, () => 'refused')"
    assert popup.value.evaluate(post, tab.page.url.replace("/?", "/request?")) == "refused"
    assert tab.page.evaluate(post, "/request") == 403
    assert popup.value.goto(tab.page.url.partition("?")[0]).status == 403
