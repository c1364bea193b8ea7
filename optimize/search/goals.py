"""What a search aims at: objectives, and requirements on any figure."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from simcore.arrays import Flags, Floats, Ints, Packed
from simcore.errors import InputError, suggestion
from simcore.model.figures import FIGURE_NAMES, NEW_FIGURES, null_figures
from simcore.model.packing import DEPARTURE, FREIGHT_CARS, PASSENGER_CARS, STOPS
from simcore.model.scenario import Scenario
from simcore.rules.manoeuvres import KINDS

# The columns that a table of the front has beside the figures.
_TAKEN = ("plan", "feasible", "validated", "recommended")
# Columns that came after the first release. A user's objective may have such a name, and is then told apart by OWN.
_LATER = (*NEW_FIGURES, "knee", *KINDS, "coupled_share")
OWN = " (own)"


def _not_given() -> Ints:
    return np.zeros(0, np.int64)


@dataclass(frozen=True)
class Batch:
    """Many plans at once. Every array is indexed by plan, then by trip, then by station.

    With two directions every plan has the same number of slots for trips. Those that are not `active` have no
    cars and no stops. `origin` and `destination` are a trip's two ends, as rows of the stations file from 0.
    """

    figures: Mapping[str, Floats]
    departure: Ints
    passenger_cars: Ints
    freight_cars: Ints
    stops: Flags
    direction: Ints = field(default_factory=_not_given)

    def __post_init__(self) -> None:
        if not self.direction.size:
            object.__setattr__(self, "direction", np.zeros(np.shape(self.departure), np.int64))

    @property
    def active(self) -> Flags:
        return self.passenger_cars + self.freight_cars > 0

    @property
    def origin(self) -> Ints:
        return np.where(self.direction == 0, *self._top_and_bottom())

    @property
    def destination(self) -> Ints:
        return np.where(self.direction == 1, *self._top_and_bottom())

    def _top_and_bottom(self) -> tuple[Ints, Ints]:
        return self.stops.argmax(axis=-1), (self.stops * np.arange(self.stops.shape[-1])).max(axis=-1)


def batch_of(figures: Floats, plans: Packed, direction: Ints | None = None) -> Batch:
    columns = (plans[..., column].astype(np.int64) for column in (DEPARTURE, PASSENGER_CARS, FREIGHT_CARS))
    departure, passenger_cars, freight_cars = columns
    # An empty run counts as an unused slot.
    freight_cars = np.maximum(freight_cars, 0)
    named = dict(zip(FIGURE_NAMES, figures.T.copy(), strict=True))
    stops = plans[..., STOPS:].astype(bool)
    return Batch(
        named, departure, passenger_cars, freight_cars, stops, _not_given() if direction is None else direction
    )


class Objective(Protocol):
    """Something to optimise. Its `name` becomes a column of the front."""

    @property
    def name(self) -> str: ...

    @property
    def maximise(self) -> bool: ...

    def __call__(self, batch: Batch) -> ArrayLike:
        """One finite value for each plan."""


@dataclass(frozen=True)
class FigureObjective:
    name: str
    maximise: bool = False

    def __call__(self, batch: Batch) -> Floats:
        return batch.figures[self.name]


@dataclass(frozen=True)
class _Renamed:
    name: str
    maximise: bool
    objective: Objective

    def __call__(self, batch: Batch) -> ArrayLike:
        return self.objective(batch)


BUILT_IN = {
    "wait": FigureObjective("mean_wait_min"),
    "journey": FigureObjective("mean_journey_min"),
    "load_factor": FigureObjective("load_factor", maximise=True),
    "utilisation": FigureObjective("utilisation", maximise=True),
    "car_km": FigureObjective("car_km"),
    "freight_delay": FigureObjective("mean_freight_delay_min"),
    "perceived": FigureObjective("mean_perceived_min"),
    "cost": FigureObjective("operating_cost"),
    "fleet": FigureObjective("fleet_cars"),
    "energy": FigureObjective("energy_kwh"),
    "train_km": FigureObjective("train_km"),
    "crowding": FigureObjective("felt_load"),
    "trains": FigureObjective("peak_trains"),
    "train_hours": FigureObjective("train_hours"),
}
_OF_PASSENGERS = ("mean_wait_min", "mean_journey_min", "mean_perceived_min", "felt_load")
_SPELLINGS = {
    **BUILT_IN,
    **{objective.name: objective for objective in BUILT_IN.values()},
    "mean_wait": BUILT_IN["wait"],
    "journey_time": BUILT_IN["journey"],
    "utilization": BUILT_IN["utilisation"],
}


def _key(name: str) -> str:
    return re.sub(r"[\s-]+", "_", name.strip().lower())


def _require_figure(figure: str, scenario: Scenario) -> None:
    if need := null_figures(scenario).get(figure):
        raise InputError(f"{figure} needs {need}")


def default_objectives(scenario: Scenario) -> tuple[str, ...]:
    """Without km there are no car-km, but for the same demand utilisation rises just as they would fall."""
    if scenario.directions == 1:
        return "wait", "load_factor"
    costs = scenario.settings.costs
    if costs and costs.prices_running:
        return "perceived", "cost"
    return "perceived", "utilisation" if scenario.line.km is None else "car_km"


def parse_objectives(given: Sequence[str | Objective] | None, scenario: Scenario) -> tuple[Objective, ...]:
    objectives: list[Objective] = []
    for item in default_objectives(scenario) if given is None else given:
        if isinstance(item, str):
            if _key(item) not in _SPELLINGS:
                raise InputError(f"There is no objective '{item}'. {suggestion(item, BUILT_IN)}")
            item = _SPELLINGS[_key(item)]
            _require_figure(item.name, scenario)
            if item.name in _OF_PASSENGERS and not len(scenario.passengers.count):
                raise InputError(
                    f"{item.name} needs passengers, and the period has none: {scenario._passengers_summary} "
                    "Check the period and the direction, or choose other objectives."
                )
        elif not (callable(item) and hasattr(item, "name") and hasattr(item, "maximise")):
            raise InputError("An objective of your own needs `name`, `maximise` and `__call__(batch)`.")
        elif item.name in _LATER:
            item = _Renamed(item.name + OWN, item.maximise, item)
        elif item.name in (*FIGURE_NAMES, *_TAKEN):
            raise InputError(f"The front already has a column '{item.name}'. Give your objective another name.")
        objectives.append(item)
    if not 2 <= len({objective.name for objective in objectives}) == len(objectives) <= 3:
        raise InputError(f"Give two or three different objectives, from: {', '.join(BUILT_IN)}.")
    return tuple(objectives)


@dataclass(frozen=True)
class Requirement:
    figure: str
    relation: str
    bound: float

    @classmethod
    def parse(cls, text: str, scenario: Scenario) -> "Requirement":
        match = re.fullmatch(r"([^<>=]+)(<=|>=|<|>)\s*(-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?)\s*", text)
        if not match:
            raise InputError(f"Cannot read the requirement '{text}'. Write it as 'mean_wait_min<=3'.")
        key = _key(match[1])
        figure = _SPELLINGS[key].name if key in _SPELLINGS else key
        if figure not in FIGURE_NAMES:
            raise InputError(f"There is no figure '{match[1].strip()}'. {suggestion(key, FIGURE_NAMES)}")
        _require_figure(figure, scenario)
        return cls(figure, match[2], float(match[3]))

    @property
    def sign(self) -> float:
        return 1.0 if self.relation[0] == "<" else -1.0

    @property
    def signed_bound(self) -> float:
        """`sign * value` may be at most this. Rounding noise neither breaks `<=` nor satisfies `<`."""
        noise = 1e-11 * max(1.0, abs(self.bound))
        return self.sign * self.bound + (noise if self.relation[-1] == "=" else -noise)

    def met_by(self, value: float) -> bool:
        return self.sign * value <= self.signed_bound

    def __str__(self) -> str:
        return f"{self.figure}{self.relation}{self.bound:.12g}"
