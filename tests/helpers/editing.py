"""The editor as a page uses it: a session that is sent requests, a server of its own, and a tab in the browser."""

import os
import subprocess
import sys
import threading
from contextlib import contextmanager

from support import ROOT

import railweave
from railweave.editor.opening import open_plan
from railweave.editor.server import EditorServer, listen
from railweave.editor.session import EditSession

SERVICES = """band,from,to,first,every_s,trips,cars
early,A,E,09:00:00,600,4,2
early,A,C,09:05:00,600,3,2
early,E,A,09:02:00,600,4,2
"""
# Two routes take turns on the trunk, and the later band follows on at once.
BANDS = """band,from,to,first,every_s,trips,cars
peak,A,E,09:00:00,210,31,2
peak,A,F,09:01:45,210,31,2
later,A,E,10:48:30,600,2,2
later,A,F,10:53:30,600,2,2
"""


def session_on(scenario, plan=None, resume=True):
    return EditSession(open_plan(scenario, plan, None), resume=resume)


class Client:
    """Sends what a page would send, and keeps the last state as a page does."""

    def __init__(self, session):
        self.session, self.state = session, {"revision": 0}
        self.greeting = self.send("open")["said"]

    def send(self, action, **more):
        self.request = {"action": action, "revision": self.state["revision"], **more}
        self.reply = self.session.handle(self.request)
        self.state = self.reply.get("state", self.state)
        return self.reply

    def edit(self, kind, *trips, **values):
        reply = self.send("edit", edit={"kind": kind, "trips": list(trips), **values})
        return reply.get("error") or reply.get("said") or reply["question"]["title"]

    def answer(self, label, name=None):
        (choice,) = (choice for choice in self.reply["question"]["choices"] if choice["label"].startswith(label))
        return self.send(**self.request | choice["changes"] | ({"name": name} if choice["takes_name"] else {}))

    @property
    def plan(self):
        return self.session.history.draft.plan


def assert_figures_are_those_of(figures, scenario, path):
    evaluated = railweave.evaluate(scenario, path).figures.to_dict()
    assert len(figures) > 15
    assert {figure["name"]: figure["value"] for figure in figures} == {
        figure["name"]: evaluated[figure["name"]] for figure in figures
    }


@contextmanager
def serving(session):
    with listen(0) as listener:
        server = EditorServer(session, listener)
        thread = threading.Thread(target=server.run)
        thread.start()
        try:
            yield server.address
        finally:
            server.stop()
            thread.join()


class Tab:
    _SETTLED = """() => new Promise((done) => {
        const look = () => {
            const root = document.querySelector(".rw-editor");
            const idle = root?.ariaBusy === "false" && root.dataset.drawn;
            idle ? requestAnimationFrame(() => done()) : setTimeout(look, 10);
        };
        requestAnimationFrame(look);
    })"""

    def __init__(self, page):
        self.page = page
        self.settle()

    def settle(self):
        self.page.evaluate(self._SETTLED)
        return self.page.inner_text(".rw-said")

    def details(self):
        """What follows the figures once the edits pause."""
        arrived = "editor.details?.revision === editor.state.revision && editor.details.conflicts && editor.details"
        return self.page.wait_for_function(
            f"({{ editor }}) => {arrived}", arg=self.page.query_selector(".rw-editor")
        ).json_value()

    def read(self, expression):
        return self.page.eval_on_selector(".rw-editor", f"({{ editor, diagram }}) => {expression}")

    def point_on(self, trip, share=0.5):
        return self.page.eval_on_selector(
            ".rw-editor", "(root, [trip, share]) => root.diagram.pointOn(trip, share)", [trip, share]
        )

    def click(self, trip, share=0.5, adding=False):
        if adding:
            self.page.keyboard.down("Shift")
        self.page.mouse.click(*self.point_on(trip, share))
        self.page.keyboard.up("Shift")
        return self.read("editor.selected")

    def drag(self, trip, seconds, down_px=0, share=0.5):
        (x, y), mouse = self.point_on(trip, share), self.page.mouse
        mouse.move(x, y)
        mouse.down()
        mouse.move(x + seconds * self.read("editor.view.pxPerSecond"), y + down_px, steps=2)
        mouse.up()
        return self.settle()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        return self.settle()

    def fill(self, selector, text):
        self.page.fill(selector, text)
        return self.press("Enter")


@contextmanager
def command(*words, wrapper=(), cwd=ROOT, temporary=None):
    """`railweave edit` as a process of its own, and its address. Its browser only prints what it is given."""
    words = [*wrapper, sys.executable, "-m", "railweave", "edit", *words]
    variables = {"BROWSER": "echo", "PYTHONPATH": str(ROOT)} | ({"TMPDIR": str(temporary)} if temporary else {})
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(words, cwd=cwd, env=os.environ | variables, **pipes) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.kill()
