"""What an optimizer sees and does. Anything with these methods plugs in."""

from typing import Protocol

from simcore.arrays import Floats, Ints


class Problem(Protocol):
    """A plan is a row of whole numbers, each between its `lower` and `upper` bound.

    With two directions each has a fixed number of slots for trips. For a regular day the numbers are instead each
    band's first time, cycle and trains, and each row's route, time and pattern. The stops of the patterns come last.
    """

    @property
    def lower(self) -> Ints: ...

    @property
    def upper(self) -> Ints: ...

    @property
    def objective_count(self) -> int: ...

    def warm_start(self, count: int, seed: int) -> Ints:
        """The starting plan and variations of it, with repaired car allocations."""

    def evaluate(self, decisions: Ints) -> tuple[Floats, Floats]:
        """For each row its objectives, all to be minimised, and its violation, which is 0 if it is feasible."""


class Stop(Protocol):
    """What tells an optimizer to end. Call it before each generation, and end when it returns true."""

    def __call__(self) -> bool:
        """True when generations or time are used up, or after Ctrl-C."""


class Optimizer(Protocol):
    """A search, whose `solve(problem, seed, stop)` returns a row of decisions for each plan that it found."""

    def solve(self, problem: Problem, seed: int, stop: Stop) -> Ints:
        """The best plans found, a row each. Dominated and infeasible ones are dropped afterwards."""
