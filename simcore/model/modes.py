"""The eight modes: small or large units, fixed or virtual coupling, passenger or mixed."""

from dataclasses import dataclass, replace

import numpy as np

from simcore.errors import InputError, suggestion
from simcore.model.demand import Freight
from simcore.model.plan import Plan, numbered
from simcore.model.plan.edits import routes_in_turn
from simcore.model.scenario import Scenario
from simcore.model.scenario.demand_edits import Edited

MODES = tuple(
    f"{size}-{coupling}-{cargo}"
    for size in ("small", "large")
    for coupling in ("fixed", "virtual")
    for cargo in ("passenger", "mixed")
)


@dataclass(frozen=True)
class Mode:
    large: bool = False
    virtual: bool = True
    mixed: bool = True

    @classmethod
    def parse(cls, name: str | None, scenario: Scenario) -> "Mode":
        if name is None:
            return cls(mixed=scenario.has_freight)
        if name not in MODES:
            raise InputError(f"There is no mode '{name}'. {suggestion(name, MODES)}")
        return cls("large" in name, "virtual" in name, "mixed" in name)

    def __str__(self) -> str:
        return MODES[4 * self.large + 2 * self.virtual + self.mixed]

    def applied(self, scenario: Edited) -> Edited:
        """The scenario as this mode sees it."""
        if not self.mixed and scenario.has_freight:
            note = f"Mode {self} ignores the {scenario.freight.boxes.sum():,.0f} boxes of freight."
            scenario = replace(scenario, all_freight=Freight(), notes=(*scenario.notes, note))
        if not self.virtual and scenario.rules.signalled:
            scenario = scenario.with_rules(coupling="none")
        return scenario

    def conflict_with(self, plan: Plan) -> str | None:
        """What a plan does that this mode rules out."""
        if not self.mixed and plan.freight_cars.any():
            return f"The plan has freight cars, and mode {self} has none."
        if not self.virtual and plan.passes[plan.empty_cars == 0].any():
            return f"The plan passes stations, and mode {self} stops everywhere."
        return None

    def all_stop_plan(self, scenario: Scenario, units: int | None = None, closing: int = 0) -> Plan:
        """The even service of `units` small units each way, by default the scenario's, with passenger cars only.

        `closing` more follow the period at the same headway. Large units need an even number of those.
        """
        service, ways = scenario.service, scenario.directions
        units = units or service.units
        if units is None:
            raise InputError("service.units: missing. Add it, to say how many trips run each way.")
        slots = np.arange(1, units + closing + 1)
        cars = np.full(len(slots), service.cars)
        if self.large:
            # Units pair up from the last; an odd one runs first on its own, so the stock stays the same.
            slots = slots[(units - slots) % 2 == 0]
            cars = np.where(slots == 1, service.cars, 2 * service.cars)
        departure = service.start + np.rint(slots * (service.end - service.start) / units).astype(np.int64)
        departure, cars = departure.repeat(ways), cars.repeat(ways)
        names = numbered("U" if ways == 1 else "T", len(cars))
        turn, direction = np.divmod(np.arange(len(cars)), ways)
        stops, lag_s = routes_in_turn(scenario, turn, direction)
        line, both_cars = scenario.line, (cars, np.zeros_like(cars))
        directions = None if ways == 1 else direction
        return Plan.of(names, line.stations, departure + lag_s, both_cars, stops, directions, tree=line.tree)
