"""A search's problem: the decisions, the batch evaluator and the goals, with the operators that know them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Protocol, TypeVar

import numpy as np

from optimize.evaluation.evaluator import Evaluator
from optimize.search.goals import Batch, Objective
from optimize.search.kernels.random_numbers import State
from optimize.search.scored_plans import ScoredPlans
from simcore.arrays import Flags, Floats, Ints, Packed
from simcore.errors import InputError
from simcore.model.plan import Plan

Genes = TypeVar("Genes", Ints, Packed)


def stream(rng: np.random.Generator) -> State:
    return rng.integers(1 << 63, size=1, dtype=np.uint64)


def crossed(parents: Genes, chance: float, rng: np.random.Generator) -> Genes:
    """Two-point crossover along the second axis, of each parent with its opposite number."""
    count, genes = parents.shape[:2]
    cuts = np.sort(rng.integers(genes + 1, size=(count, 2)), axis=1) * (rng.random((count, 1)) < chance)
    cuts[count - count // 2 :] = cuts[: count // 2][::-1]
    swapped = (cuts[:, :1] <= np.arange(genes)) & (np.arange(genes) < cuts[:, 1:])
    children = parents.copy()
    children[swapped] = parents[::-1][swapped]
    return children


def filled_in(fixed: Packed, free: Flags, vectors: Ints, bounds: tuple[Ints, Ints]) -> Packed:
    """Copies of `fixed`, with an optimizer's decisions in the `free` cells."""
    vectors = np.asarray(vectors)
    (lower, upper) = bounds
    if vectors.ndim != 2 or vectors.shape[1] != len(lower):
        raise InputError(f"Decisions need a row of {len(lower)} numbers for each plan, not {vectors.shape}.")
    if not ((vectors >= lower) & (vectors <= upper)).all():
        raise InputError("Decisions must lie between problem.lower and problem.upper.")
    plans = np.repeat(fixed[None], len(vectors), axis=0)
    plans[:, free] = np.rint(vectors) if vectors.dtype.kind == "f" else vectors
    return plans


class Coding(Protocol):
    """Between the plans that a population holds, the rows of numbers that an optimizer sees, and `Plan`s."""

    lower: Ints
    upper: Ints

    def encode(self, plans: Packed) -> Ints: ...

    def decode(self, vectors: Ints) -> Packed: ...

    def plan(self, packed: Packed, /) -> Plan: ...


class BredProblem(ABC):
    """Implements `Problem`, and has what the memetic NSGA-II needs beyond it. `starts` are the plans to begin with."""

    starts: Packed

    def __init__(self, evaluator: Evaluator, coding: Coding, objectives: Sequence[Objective]) -> None:
        self.evaluator = evaluator
        self.coding = coding
        self.objectives = tuple(objectives)
        self.lower = coding.lower
        self.upper = coding.upper
        self.objective_count = len(objectives)
        self.signs = np.array([-1.0 if objective.maximise else 1.0 for objective in objectives])

    @abstractmethod
    def score(self, plans: Packed) -> ScoredPlans: ...

    @abstractmethod
    def repaired(self, plans: Packed, rounds: int, rng: np.random.Generator) -> ScoredPlans:
        """Score plans, after mending them in place. Even with 0 rounds, idle freight cars go to passengers."""

    @abstractmethod
    def first_population(self, count: int, rng: np.random.Generator) -> ScoredPlans: ...

    @abstractmethod
    def children(self, parents: ScoredPlans, crossover: float, mutation: float, rng: np.random.Generator) -> Packed: ...

    def brood(self, population: int) -> int:
        """How many children a generation has."""
        return population

    def values_of(self, batch: Batch) -> Floats:
        """By plan, the objectives, signed so that less is better."""
        values = np.empty((len(batch.departure), self.objective_count))
        for column, objective in enumerate(self.objectives):
            given = np.asarray(objective(batch), float)
            if given.shape != (len(values),) or not np.isfinite(given).all():
                raise InputError(f"The objective '{objective.name}' must return one finite number for each plan.")
            values[:, column] = given
        # Rounded, so that noise in the last digits never passes for a trade-off.
        return np.asarray(values.round(9) * self.signs)

    def warm_start(self, count: int, seed: int) -> Ints:
        return self.coding.encode(self.first_population(count, np.random.default_rng(seed)).plans)

    def evaluate(self, decisions: Ints) -> tuple[Floats, Floats]:
        scored = self.score(self.coding.decode(decisions))
        return scored.values, scored.violation
