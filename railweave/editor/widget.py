"""`railweave.edit`: the editor in a notebook."""

from typing import Any

from anywidget import AnyWidget

from railweave.api.loading import PlanLike, ScenarioLike
from railweave.editor.front_end import asset, module_text
from railweave.editor.opening import open_plan
from railweave.editor.session import EditSession
from simcore.model.plan import Plan


class PlanEditor(AnyWidget):
    """The editor as a widget. `plan` is the plan as edited, and `changes` name the edits in words."""

    _esm = module_text()
    _css = asset("editor.css")

    def __init__(self, session: EditSession) -> None:
        super().__init__()
        self._session = session
        self.on_msg(self._answer)

    @property
    def plan(self) -> Plan:
        return self._session.history.draft.plan

    @property
    def changes(self) -> list[str]:
        history = self._session.history
        return history.changes[: history.position]

    def _answer(self, _widget: object, request: dict[str, Any], _buffers: object) -> None:
        # The page waits for a reply whatever happens.
        reply = {"error": "The editor has failed, and nothing was changed. The notebook's log says why."}
        try:
            reply = self._session.handle(request)
        finally:
            self.send(reply | {"id": request.get("id")})

    def __repr__(self) -> str:
        return f"Editor of a {self.plan!r}"


def edit(
    scenario: ScenarioLike, plan: PlanLike | None = None, *, mode: str | None = None, empty_runs: bool = False
) -> PlanEditor:
    """The editor, for a notebook to show. Its `plan` is the plan as edited.

    Without a plan it starts from today's service, or else from the even service. Save writes to the plan's
    file; where the plan has none, it asks for a name in the current folder.

    Parameters
    ----------
    empty_runs
        First add the cheapest empty runs that the stock needs.
    """
    # A cell that is run again should give the same plan, so earlier changes are only offered.
    return PlanEditor(EditSession(open_plan(scenario, plan, mode, empty_runs), resume=False))
