"""What a reader says about a file: plain notes, warnings, and doubts, for which the newer formats refuse it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from simcore.errors import Caution, InputError, listing, printable

# From this format on, a file is refused if anything in it that is not read may matter.
STRICT_FORMAT = 4


class Doubt(Caution):
    """A warning, in a scenario whose format is older than `refused_from`."""

    refused_from: int


def refuse_doubts(notes: Iterable[str], format_: int) -> None:
    for note in notes:
        if isinstance(note, Doubt) and format_ >= note.refused_from:
            raise InputError(note.fault)


def quoted(cells: Iterable[str], most: int = 3) -> str:
    distinct = dict.fromkeys(cell for cell in cells if cell)
    return listing((f"'{cell[:57]}...'" if len(cell) > 60 else f"'{cell}'" for cell in distinct), most)


@dataclass
class FileNotes:
    """A file, or a part of one, and what has been said of it. A note names it without its folders."""

    label: str
    notes: list[str] = field(default_factory=list, kw_only=True)

    def _about(self, text: str) -> str:
        name = self.label.replace("\\", "/").rpartition("/")[2]
        return printable(f"{name}: {text}")

    def note(self, text: str) -> None:
        self.notes.append(self._about(text))

    def warn(self, text: str) -> None:
        """For what is read as it is written, but can hardly be meant so."""
        self.notes.append(Caution.of(f"Warning: {self._about(text)}", self._about(text)))

    def doubt(self, fault: str, meanwhile: str = "", refused_from: int = STRICT_FORMAT) -> None:
        """For what may change the figures. `meanwhile` says what the older formats do about it."""
        doubt = Doubt(f"Warning: {self._about(fault)} {meanwhile}".strip())
        doubt.fault = printable(f"{self.label}: {fault}")
        doubt.refused_from = refused_from
        self.notes.append(doubt)

    @contextmanager
    def adding_doubts_to_errors(self, *more: str) -> Iterator[None]:
        """An error may come of something that was not read. So it names that too."""
        try:
            yield
        except InputError as error:
            doubts = [note.fault.removeprefix(f"{self.label}: ") for note in self.notes if isinstance(note, Doubt)]
            causes = [cause for cause in dict.fromkeys([*more, *doubts]) if cause and cause not in str(error)]
            raise InputError(" ".join([str(error), *(cause[0].upper() + cause[1:] for cause in causes)])) from None
