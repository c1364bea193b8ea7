"""One plan under edit. Pages send it requests, in a notebook or through the server, and each gets one reply."""

import threading
import time
from base64 import b64encode
from collections.abc import Callable
from dataclasses import replace
from typing import Any, get_args

from pydantic import ValidationError

from optimize.evaluation.evaluator import Evaluation, Evaluator
from railweave.editor.changes.draft import Draft, History, Version
from railweave.editor.messages import Answer, AnyEdit, PageRequest, Question, SlowAction
from railweave.editor.opening import OpenedPlan
from railweave.editor.storage.journal import Journal, JournalOwner, UnsavedChanges, find_unsaved_changes
from railweave.editor.storage.plan_file import file_bytes
from railweave.editor.views.effect import couplings_ended_text, figures_data, knock_on_text
from railweave.editor.views.picture import day_data, line_data, services_data
from railweave.editor.views.riders import RiderComparison
from railweave.editor.views.spots import SpotFinder
from reports.text.wording import counted, feasibility
from simcore.errors import Caution, InputError, RailweaveError

Reply = dict[str, Any]


class EditSession:
    """With `resume`, the unsaved changes of an earlier session are restored at once. Otherwise they are offered."""

    def __init__(self, opened: OpenedPlan, *, resume: bool) -> None:
        self.scenario = opened.scenario
        self.file = opened.file
        self._opened = opened
        self._evaluator = Evaluator(self.scenario)
        self._lock = threading.Lock()
        self.history = History([Version(opened.draft)])
        self._saved = opened.saved
        self._revision = 1
        self._now = self._evaluate(opened.draft)
        self._compare_with(self._now)
        self._journal = Journal(self.file.folder, self.scenario.line.stations)
        self._leftovers = find_unsaved_changes(self.file.folder, self._owner, self.scenario)
        self.greeting = " ".join(
            [f"Opened {opened.words}, with {counted(len(opened.draft.plan), 'trip')}.", *opened.notes]
        )
        if resume and self._leftovers and self._continues(self._leftovers[-1]):
            self.greeting = self._restore(self._leftovers[-1])

    @property
    def unsaved(self) -> bool:
        return not self.history.draft.same_as(self._saved)

    @property
    def is_recoverable(self) -> bool:
        return self._journal.failure is None

    def handle(self, message: object) -> Reply:
        try:
            request = PageRequest.model_validate(message)
            if request.action in get_args(SlowAction):
                return self._work_slowly(request)
            with self._lock:
                return self._act(request)
        except ValidationError as error:
            where = ".".join(map(str, error.errors()[0]["loc"]))
            return {"error": f"The request cannot be read: {where or 'it'} is missing or wrong."}
        except Question as question:
            return {"question": question.data}
        except RailweaveError as error:
            return {"error": str(error)}
        except OSError as error:
            return {"error": f"{error.filename or 'Reading or writing failed'}: {error.strerror or error}."}

    def _act(self, request: PageRequest) -> Reply:
        if request.action not in ("open", "look") and request.revision != self._revision:
            raise self._edited_elsewhere(request)
        actions: dict[str, Callable[[], Reply]] = {
            "open": lambda: self._whole(self.greeting if not request.revision else "This is the plan as it is now."),
            "edit": lambda: self._edit(request.edit),
            "undo": lambda: self._go(self.history.position - 1),
            "redo": lambda: self._go(self.history.position + 1),
            "go": lambda: self._go(request.position),
            "save": lambda: self._save(request),
            "download": self._download,
            "look": lambda: {"changedOnDisk": self.file.has_changed},
            "load": self._load,
            "restore": lambda: self._whole(self._restore(self._offered(request))),
            "discard": lambda: self._discard(self._offered(request)),
        }
        return actions[request.action]()

    def _edited_elsewhere(self, request: PageRequest) -> Question:
        answers = [Answer("Show the plan as it is now", {"action": "open"})]
        if label := {"edit": "Make my change too", "save": "Save it as it is now"}.get(request.action):
            answers.append(Answer(label, {"revision": self._revision}))
        last = self.history.versions[self.history.position].words or "None: it is back to the plan as opened."
        return Question(
            "Another tab has edited the plan", f"This tab shows an older version. The last change:\n{last}", *answers
        )

    def _evaluate(self, draft: Draft) -> Evaluation:
        # On a copy, so that the tables which a plan caches do not pile up in the history.
        return self._evaluator.evaluate(replace(draft.plan))

    def _compare_with(self, first: Evaluation) -> None:
        """`first` is that of the plan as opened."""
        self._first = first
        self._spots = SpotFinder(self.scenario, first.timetable)
        self._riders = RiderComparison(self.scenario, first.timetable)

    def _state(self, said: str, **more: Any) -> Reply:
        warnings = [str(note) for note in (*self.scenario.notes, *self._opened.notes) if isinstance(note, Caution)]
        if failure := self._journal.failure:
            warnings.append(f"{failure}, so unsaved changes end with the editor. Save as… can download a copy.")
        state = {
            "revision": self._revision,
            "day": day_data(self.scenario, self._now),
            "services": services_data(self.history.draft),
            "changes": self.history.changes,
            "position": self.history.position,
            "file": self.file.name,
            "unsaved": self.unsaved,
            "changedOnDisk": self.file.has_changed,
            "offer": self._offer(),
            "leftover": self._leftovers[-1].path.name if self._leftovers else None,
            "warning": " ".join(warnings),
        }
        return {
            "state": state | figures_data(self.scenario, self._now.figures, self._first.figures),
            "said": said,
            **more,
        }

    def _whole(self, said: str) -> Reply:
        opened = None if self._now is self._first else day_data(self.scenario, self._first)
        return self._state(said, line=line_data(self.scenario, self._opened.notes), opened=opened)

    def _changed(self, evaluation: Evaluation) -> None:
        self._now = evaluation
        self._revision += 1
        self.greeting = "This is the plan as it was last edited."
        self._keep()

    def _edit(self, edit: AnyEdit | None) -> Reply:
        if edit is None:
            raise InputError("The request names no edit.")
        draft, words, select = edit.outcome(self.scenario, self.history.draft)
        if draft.same_as(self.history.draft):
            return self._state("That changes nothing.")
        evaluation = self._evaluate(draft)
        before, after = self._now.timetable, evaluation.timetable
        parted = edit.trips if edit.kind == "part" else ()
        words = f"{words} {couplings_ended_text(before, after, parted)}".strip()
        self.history.push(Version(draft, words))
        self._changed(evaluation)
        return self._state(f"{words} {knock_on_text(self.scenario, before, after)}".strip(), select=select)

    def _go(self, position: int) -> Reply:
        history = self.history
        if not 0 <= position < len(history.versions):
            raise InputError(f"There is nothing to {'undo' if position < 0 else 'redo'}.")
        evaluation = self._evaluate(history.versions[position].draft)
        steps = position - history.position
        last = history.versions[max(position, history.position)].words
        history.position = position
        self._changed(evaluation)
        what = last if abs(steps) == 1 else f"{counted(abs(steps), 'change')}."
        return self._state(f"{'Undone' if steps < 0 else 'Redone'}: {what}")

    def _save(self, request: PageRequest) -> Reply:
        if request.rename:
            raise self.file.ask_for_name("Save the plan as")
        draft = self.history.draft
        kept = self.file.save(draft, request.name, request.replacing)
        self._saved = draft
        self._keep()
        what = counted(len(draft.plan), "trip") if draft.tags is None else counted(len(draft.rows), "service row")
        said = f"Saved {what} in {self.file.folder / str(self.file.name)}."
        return self._state(f"{said} The previous file is kept as {kept}." if kept else said)

    def _load(self) -> Reply:
        """The file as it is on disk becomes the next version, so Undo brings back what it replaces."""
        if self.file.name is None:
            raise InputError("The plan has no file to load.")
        loaded = self._opened.reopen(self.file.folder / self.file.name)
        evaluation = self._evaluate(loaded.draft)
        words = f"Loaded {self.file.name} as it is on disk, with {counted(len(loaded.draft.plan), 'trip')}."
        self.history.push(Version(loaded.draft, words))
        self.file.digest = loaded.file.digest
        self._saved = loaded.draft
        self._changed(evaluation)
        return self._state(" ".join([words, "Undo brings back what you had.", *loaded.notes]), select=[])

    def _download(self) -> Reply:
        data = b64encode(file_bytes(self.scenario, self.history.draft)).decode()
        name = self.file.free_name()
        return {"download": {"name": name, "data": data}, "said": f"Your browser has been handed a copy, as {name}."}

    def _work_slowly(self, request: PageRequest) -> Reply:
        # Waiting for the lock gives an edit the processor to itself.
        with self._lock:
            if request.revision != self._revision:
                raise InputError("Another tab has edited the plan. Reload this page to see it as it is now.")
            evaluation = self._now
        if request.action == "replay":
            return self._replay(evaluation)
        details: dict[str, Callable[[], object]] = {
            "reasons": lambda: self._spots.reasons(evaluation),
            "manoeuvres": lambda: self._spots.manoeuvres(evaluation),
            "conflicts": lambda: self._spots.conflicts(evaluation),
            "riders": lambda: self._riders.data(evaluation.timetable),
            "figure": lambda: self._spots.figure(evaluation, request.figure),
        }
        return {"details": {request.action: details[request.action]()}}

    def _replay(self, evaluation: Evaluation) -> Reply:
        # The report's libraries would delay the first picture.
        from railweave.api.running import replay

        result = replay(self.scenario, evaluation.timetable.plan)
        result._compare_with("the plan as opened", self._first.timetable)
        return {"report": {"html": result.html()}, "said": f"Replayed in SimPy. {feasibility(result.figures)}"}

    @property
    def _owner(self) -> JournalOwner:
        return JournalOwner(self._opened.start, self.file.name, self.file.digest)

    def _keep(self) -> None:
        if self.unsaved:
            self._journal.keep(self._owner, self.history, self._saved)
        else:
            self._journal.clear()

    def _continues(self, leftover: UnsavedChanges) -> bool:
        """Whether its changes began with just what this session shows, and its file is still as it knew it."""
        file = leftover.owner.file
        digest = leftover.owner.digest
        if leftover.elsewhere or len(self.history.versions) > 1:
            return False
        if file is not None and self.file.digest_on_disk(file) != digest:
            return False
        is_same_file = file is not None and file == self.file.name
        return is_same_file or leftover.history.versions[0].draft.same_as(self._opened.draft)

    def _offer(self) -> str | None:
        if not self._leftovers:
            return None
        leftover = self._leftovers[-1]
        history = leftover.history
        text = f"There are unsaved changes from {time.strftime('%d %B, %H:%M', time.localtime(leftover.written))}."
        if history.position:
            text += f" The last: {history.versions[history.position].words}"
        if leftover.elsewhere:
            text += (
                f" They are those of {leftover.elsewhere}, who may still be editing, so neither button removes them."
            )
        elif not self._continues(leftover):
            made_to = "another version of this plan" if leftover.owner.file == self.file.name else leftover.owner.file
            text += f" They were made to {made_to or 'the plan'}, and would take the place of what you see."
        return f"{text} This is one of {len(self._leftovers)} sets." if len(self._leftovers) > 1 else text

    def _offered(self, request: PageRequest) -> UnsavedChanges:
        """Only the changes that the page has shown can be restored or discarded."""
        if not self._leftovers or request.leftover != self._leftovers[-1].path.name:
            raise InputError("Those unsaved changes have been restored or discarded already.")
        return self._leftovers[-1]

    def _restore(self, leftover: UnsavedChanges) -> str:
        evaluation = self._evaluate(leftover.history.draft)
        said = f"Restored the unsaved changes of {leftover.elsewhere or 'an earlier session'}."
        continues = self._continues(leftover)
        if continues:
            self.history = leftover.history
            self._compare_with(self._evaluate(leftover.history.versions[0].draft))
        else:
            self.history.push(Version(leftover.history.draft, said))
        if continues or (self.file.name is None and not leftover.elsewhere):
            self.file.name = leftover.owner.file
            self.file.digest = leftover.owner.digest
            self._saved = leftover.saved or self._saved
        self._changed(evaluation)
        self._leftovers.pop()
        if self.is_recoverable and not leftover.elsewhere:
            leftover.path.unlink(missing_ok=True)
        return f"{said} Undo takes them back."

    def _discard(self, leftover: UnsavedChanges) -> Reply:
        self._leftovers.pop()
        if leftover.elsewhere:
            return self._state(f"Left the changes of {leftover.elsewhere} in {leftover.path}.")
        leftover.path.unlink(missing_ok=True)
        return self._state("Discarded the earlier changes.")
