"""The sections of a line, with the times that they take."""

from dataclasses import dataclass, field, replace

import numpy as np

from simcore.arrays import Flags, FrozenArrays, Ints
from simcore.model.tree import Tree

# A time that the files do not state.
LEFT_OUT = -1
_TIMES = ("run_s", "back_run_s", "min_run_s", "back_min_run_s")
_IN_THE_OTHER_DIRECTION = {"min_run_s": "back_min_run_s", "back_min_run_s": "min_run_s"}


@dataclass(frozen=True, eq=False)
class Sections(FrozenArrays):
    """Each array is by section. Plans use `run_s` down and `back_run_s` up; a given timetable may use the `min` times.

    `given` names the optional times that were stated, which are the ones to write back. `_left_out` says, for each of
    the four times and by section, where motion may fill it in, and `_is_filled` whether it has.
    """

    tree: Tree
    run_s: Ints
    back_run_s: Ints
    min_run_s: Ints
    back_min_run_s: Ints
    given: frozenset[str] = field(default=frozenset(), compare=False)
    _left_out: Flags | None = field(default=None, compare=False)
    _is_filled: bool = field(default=False, compare=False)

    @classmethod
    def of(
        cls,
        tree: Tree,
        run_s: Ints,
        back_run_s: Ints | None = None,
        min_run_s: Ints | None = None,
        back_min_run_s: Ints | None = None,
    ) -> "Sections":
        """Any time may be LEFT_OUT. `run_s` then serves both directions, and the shortest times are the usual ones."""
        optional = {"back_run_s": back_run_s, "min_run_s": min_run_s, "back_min_run_s": back_min_run_s}
        given = frozenset(name for name, times in optional.items() if times is not None)
        stated = np.array(
            [run_s, *(np.full_like(run_s, LEFT_OUT) if times is None else times for times in optional.values())]
        )
        stated[1] = np.where(stated[1] == LEFT_OUT, run_s, stated[1])
        down, up = stated[:2]
        least_down, least_up = np.where(stated[2:] == LEFT_OUT, stated[:2], stated[2:])
        return cls(tree, down, up, least_down, least_up, given, stated == LEFT_OUT)

    @property
    def _stated(self) -> Ints:
        """The four times by section, with LEFT_OUT for those that were not stated."""
        times = np.array([getattr(self, name) for name in _TIMES])
        return times if self._left_out is None else np.where(self._left_out, LEFT_OUT, times)

    def filled(self, usual_s: Ints, least_s: Ints) -> "Sections":
        """With these times, which are by direction and section, wherever none are stated."""
        stated_usual, stated_least = np.split(self._stated, 2)
        usual = np.where(stated_usual == LEFT_OUT, np.maximum(usual_s, stated_least), stated_usual)
        down, up = usual
        least_down, least_up = np.where(stated_least == LEFT_OUT, np.minimum(least_s, usual), stated_least)
        return replace(self, run_s=down, back_run_s=up, min_run_s=least_down, back_min_run_s=least_up, _is_filled=True)

    def run_between_s(self, start: int, end: int) -> int:
        """The usual run time from a station to its neighbour."""
        return int((self.run_s if start < end else self.back_run_s)[self.tree.section_of[start, end]])

    def unfilled(self) -> "Sections":
        return replace(Sections.of(self.tree, *self._stated), given=self.given) if self._is_filled else self

    def reversed(self) -> "Sections":
        times = (self.back_run_s, self.run_s, self.back_min_run_s, self.min_run_s)
        down, up, least_down, least_up = map(self.tree.turned, times)
        given = frozenset(_IN_THE_OTHER_DIRECTION.get(name, name) for name in self.given)
        left_out = self.tree.turned((self._stated == LEFT_OUT)[[1, 0, 3, 2]].T).T
        return Sections(self.tree.reversed(), down, up, least_down, least_up, given, left_out, self._is_filled)

    def columns(self) -> dict[str, Ints]:
        """The times that a file of these sections has. Those that motion has filled in are LEFT_OUT."""
        times = self._stated if self._is_filled else [getattr(self, name) for name in _TIMES]
        return {name: values for name, values in zip(_TIMES, times, strict=True) if name in {"run_s", *self.given}}
