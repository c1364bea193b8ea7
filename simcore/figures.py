"""The numbers that describe a plan. The evaluator and the replay each work them out on their own."""

import math
from dataclasses import asdict, dataclass, fields

import pandas as pd

NEGLIGIBLE = 1e-6
AGREEMENT = 1e-9
_SHORTFALLS = {
    "overload": "passengers above the places",
    "passengers_left_behind": "passengers left behind by full units",
    "passengers_unserved": "passengers unserved",
    "boxes_undelivered": "boxes undelivered",
    "underload": "places short of min_load",
}


@dataclass(frozen=True)
class Figures:
    """A plan's figures, as defined in docs/model.md. `car_km` is None on a line without km."""

    passengers_served: float
    passengers_unserved: float
    total_wait_min: float
    mean_wait_min: float
    mean_journey_min: float
    boxes_delivered: float
    boxes_undelivered: float
    mean_freight_delay_min: float
    passenger_load_factor: float
    freight_load_factor: float
    load_factor: float
    car_km: float | None
    utilisation: float
    overload: float
    underload: float
    passengers_left_behind: float

    @property
    def shortfalls(self) -> list[str]:
        """Why the plan is infeasible; empty if it is feasible."""
        faults = {what: getattr(self, name) for name, what in _SHORTFALLS.items()}
        return [f"{amount_text(amount)} {what}" for what, amount in faults.items() if amount >= NEGLIGIBLE]

    @property
    def feasible(self) -> bool:
        return not self.shortfalls

    def to_dict(self) -> dict[str, float | bool | None]:
        return {**asdict(self), "feasible": self.feasible}

    def _repr_html_(self) -> str:
        return pd.Series(self.to_dict(), name="value", dtype=object).to_frame().to_html()


FIGURE_NAMES = tuple(field.name for field in fields(Figures))


def amount_text(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 10 else f"{amount:.2g}"


def agree(name: str, evaluated: float | None, replayed: float | None) -> bool:
    if evaluated is None or replayed is None:
        return evaluated is replayed
    return math.isclose(
        evaluated, replayed, rel_tol=AGREEMENT, abs_tol=NEGLIGIBLE if name in _SHORTFALLS else AGREEMENT
    )
