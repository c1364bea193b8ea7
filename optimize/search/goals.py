"""What a search aims at: objectives, and requirements on any figure."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from numpy.typing import ArrayLike

from simcore.arrays import Flags, Floats, Ints
from simcore.errors import InputError, suggestion
from simcore.figures import FIGURE_NAMES
from simcore.scenario import Scenario


@dataclass(frozen=True)
class Batch:
    """Many plans at once. Every array is indexed by plan, then by unit, then by station."""

    figures: Mapping[str, Floats]
    departure: Ints
    passenger_cars: Ints
    freight_cars: Ints
    stops: Flags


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


BUILT_IN = {
    "wait": FigureObjective("mean_wait_min"),
    "journey": FigureObjective("mean_journey_min"),
    "load_factor": FigureObjective("load_factor", maximise=True),
    "utilisation": FigureObjective("utilisation", maximise=True),
    "car_km": FigureObjective("car_km"),
    "freight_delay": FigureObjective("mean_freight_delay_min"),
}
_SPELLINGS = {
    **BUILT_IN,
    **{objective.name: objective for objective in BUILT_IN.values()},
    "mean_wait": BUILT_IN["wait"],
    "journey_time": BUILT_IN["journey"],
    "utilization": BUILT_IN["utilisation"],
}


def _key(name: str) -> str:
    return re.sub(r"[\s-]+", "_", name.strip().lower())


def _require_km(figure: str, scenario: Scenario) -> None:
    if figure == "car_km" and scenario.line.km is None:
        raise InputError("car_km needs distances. Add a km column to the stations file.")


def default_objectives(scenario: Scenario) -> tuple[str, ...]:
    return "wait", "load_factor"


def parse_objectives(given: Sequence[str | Objective] | None, scenario: Scenario) -> tuple[Objective, ...]:
    objectives: list[Objective] = []
    for item in default_objectives(scenario) if given is None else given:
        if isinstance(item, str):
            if _key(item) not in _SPELLINGS:
                raise InputError(f"There is no objective '{item}'. {suggestion(item, BUILT_IN)}")
            item = _SPELLINGS[_key(item)]
            _require_km(item.name, scenario)
        elif not (callable(item) and hasattr(item, "name") and hasattr(item, "maximise")):
            raise InputError("An objective of your own needs `name`, `maximise` and `__call__(batch)`.")
        elif item.name in (*FIGURE_NAMES, "plan", "feasible", "validated", "recommended"):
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
        _require_km(figure, scenario)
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
