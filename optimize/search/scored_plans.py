"""Scored plans, side by side; and the non-dominated ones among them."""

from dataclasses import dataclass

import moocore
import numpy as np

from simcore.arrays import Flags, Floats, Ints, Packed
from simcore.model.figures import FIGURE_NAMES

_TOTAL_COST = FIGURE_NAMES.index("total_cost")
# A straggler costs this share too much. The best FEW plans never are.
STRAGGLING, FEW = 0.003, 12


@dataclass(frozen=True)
class ScoredPlans:
    """`values` are the objectives, signed so that less is better."""

    plans: Packed
    figures: Floats
    values: Floats
    violation: Floats

    def __len__(self) -> int:
        return len(self.plans)

    def __getitem__(self, rows: Ints | Flags | slice | list[int]) -> "ScoredPlans":
        return ScoredPlans(self.plans[rows], self.figures[rows], self.values[rows], self.violation[rows])

    def __add__(self, other: "ScoredPlans") -> "ScoredPlans":
        return ScoredPlans(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))

    @property
    def feasible(self) -> bool:
        return bool(len(self)) and not self.violation.any()

    def figure(self, name: str) -> Floats:
        return self.figures[:, FIGURE_NAMES.index(name)]

    def distinct(self) -> "ScoredPlans":
        """Without later plans that score just as an earlier one does."""
        scores = np.column_stack([self.values, self.violation.round(9)])
        return self[np.sort(np.unique(scores, axis=0, return_index=True)[1])]

    def without_ties(self, decimals: list[int], start: Floats) -> "ScoredPlans":
        """Of a front, without the plans whose only gain over another is too small to print.

        The cheapest plan stays all the same, and so does one that is as good as the `start` in every objective.
        """
        shown = np.column_stack([column.round(places) for column, places in zip(self.values.T, decimals, strict=True)])
        # Of plans that print alike the first stays, so they are taken with the best in the last objective first.
        order = self.values[:, -1].argsort(kind="stable")
        stays = np.zeros(len(self), bool)
        stays[order] = moocore.is_nondominated(shown[order])
        return self._but_keeping(stays, start)

    def without_stragglers(self, start: Floats) -> "ScoredPlans":
        """Of a front of two objectives that are cost-like, without the plans that are clearly not finished.

        Those cost more than a mix of two others would. A few plans are too precious for that.
        """
        first, second = self.values.T
        hull: list[int] = []
        for row in range(len(self)):
            while len(hull) > 1 and second[hull[-1]] >= np.interp(first[hull[-1]], *self.values[[hull[-2], row]].T):
                hull.pop()
            hull.append(row)
        excess = (second - np.interp(first, *self.values[hull].T)) / np.maximum(np.abs(second), 1e-9)
        return self._but_keeping(excess <= max(STRAGGLING, np.sort(excess)[:FEW][-1]), start)

    def _but_keeping(self, stays: Flags, start: Floats) -> "ScoredPlans":
        total_cost = self.figures[:, _TOTAL_COST]
        no_worse = (self.values <= start).all(axis=1)
        stays[total_cost.argmin()] |= total_cost.any()
        stays[no_worse.argmax()] |= no_worse.any() and not (stays & no_worse).any()
        return self[stays]

    def front(self, most: int) -> "ScoredPlans":
        """At most `most` feasible non-dominated plans, by first objective; or else the least violating."""
        rows = np.flatnonzero(self.violation == 0)
        if not len(rows):
            return self[[int(self.violation.argmin())]]
        rows = rows[np.unique(self.values[rows], axis=0, return_index=True)[1]]
        rows = rows[moocore.is_nondominated(self.values[rows])]
        return self[rows[thinned(self.values[rows], self.figures[rows, _TOTAL_COST], most)]]


def normalised(values: Floats) -> Floats:
    """Each objective from 0, its best value, to 1, its worst."""
    span = np.ptp(values, axis=0)
    return np.asarray((values - values.min(axis=0)) / np.where(span > 0, span, 1))


def thinned(values: Floats, total_cost: Floats, most: int) -> Ints:
    """Drop, one by one, the plan that adds the least hypervolume. Each objective's best stays, and the cheapest."""
    kept = np.arange(len(values))
    points = normalised(values)
    while len(kept) > most:
        worth = moocore.hv_contributions(points[kept], ref=np.full(points.shape[1], 1.1))
        worth[points[kept].argmin(axis=0)] += 2
        worth[total_cost[kept].argmin()] += bool(total_cost.any())
        kept = np.delete(kept, worth.argmin())
    return kept


def knee(values: Floats) -> int:
    """The plan that bulges furthest towards the ideal, with each objective measured by its range."""
    return int(normalised(values).sum(axis=1).argmin())
