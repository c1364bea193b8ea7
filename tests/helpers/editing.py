"""The editor as a page uses it: a session that is sent requests, a server of its own, and a tab in the browser."""

import threading
from contextlib import contextmanager

import railweave
from railweave.editor.opening import open_plan
from railweave.editor.server import EditorServer, listen
from railweave.editor.session import EditSession

SERVICES = """band,from,to,first,every_s,trips,cars
early,A,E,09:00:00,600,4,2
early,A,C,09:05:00,600,3,2
early,E,A,09:02:00,600,4,2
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
