"""What a page may ask of the session, and what the session may ask back."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel, Field

from railweave.editor.changes.coupling_edits import CoupleEdit, PartEdit
from railweave.editor.changes.row_edits import RowEdit
from railweave.editor.changes.trip_edits import (
    AddEdit,
    CarsEdit,
    DropEdit,
    EmptyRunsEdit,
    RepeatEdit,
    RerouteEdit,
    RetimeEdit,
    ShiftEdit,
    StopsEdit,
)

Action = Literal["open", "edit", "undo", "redo", "go", "save", "download", "look", "load", "restore", "discard"]
# These take long and change nothing, so edits go on meanwhile.
SlowAction = Literal["reasons", "manoeuvres", "riders", "conflicts", "figure", "replay"]
AnyEdit = Annotated[
    ShiftEdit
    | RetimeEdit
    | AddEdit
    | RepeatEdit
    | DropEdit
    | RerouteEdit
    | StopsEdit
    | CarsEdit
    | CoupleEdit
    | PartEdit
    | RowEdit
    | EmptyRunsEdit,
    Field(discriminator="kind"),
]


class PageRequest(BaseModel):
    """`revision` is that of the state which the page shows. The other fields belong to single actions."""

    action: Action | SlowAction
    revision: int = 0
    edit: AnyEdit | None = None
    position: int = 0
    rename: bool = False
    name: str | None = None
    replacing: str | None = None
    figure: str = ""
    leftover: str | None = None


class Answer(NamedTuple):
    """The page sends its request again with these `changes`, and perhaps with the file name that was typed."""

    label: str
    changes: Mapping[str, Any]
    takes_name: bool = False


class Question(Exception):
    """Raised before anything has changed. With a `name`, it offers a field for a file's name."""

    def __init__(self, title: str, text: str, *answers: Answer, name: str | None = None) -> None:
        super().__init__(text)
        self.data = {"title": title, "text": text, "name": name, "choices": [answer._asdict() for answer in answers]}
