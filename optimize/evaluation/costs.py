"""The one place where prices are applied. The replay keeps its own sums, as the check on it."""

from typing import NamedTuple, TypeVar

from simcore.arrays import Floats
from simcore.model.scenario import Scenario
from simcore.model.settings import Costs

# Without prices, an hour of perceived time counts as this many car-km. It is an assumption.
CAR_KM_PER_HOUR = 2.0
Amount = TypeVar("Amount", float, Floats)


class CostModel(NamedTuple):
    """What turns amounts into energy, perceived time and money. A price that the scenario lacks is 0.

    Every method is linear. So it takes one plan's totals, an array with an amount for each plan or arc, or the
    weights with which a search's tallies make up each amount. The evaluator's kernel compiles these same methods.
    """

    wait_factor: float
    change_penalty_s: float
    crowding_factor: float
    car_km_kwh: float
    car_start_kwh: float
    car_km: float
    train_km: float
    kwh: float
    car: float
    passenger_hour: float
    box: float
    train_hour: float

    def perceived_s(self, journey_s: Amount, wait_s: Amount, changes: Amount, crowded_s: Amount) -> Amount:
        """`journey_s` includes the wait. `crowded_s` is ridden time, weighted by the load."""
        waiting_s = (self.wait_factor - 1) * wait_s
        return journey_s + waiting_s + (self.change_penalty_s * changes + self.crowding_factor * crowded_s)

    def energy_kwh(self, car_km: Amount, car_starts: Amount) -> Amount:
        return self.car_km_kwh * car_km + self.car_start_kwh * car_starts

    def operating_cost(
        self, car_km: Amount, train_km: Amount, kwh: Amount, fleet_cars: Amount, train_hours: Amount
    ) -> Amount:
        running = self.car_km * car_km + self.train_km * train_km + self.kwh * kwh
        return running + self.car * fleet_cars + self.train_hour * train_hours

    def passenger_cost(self, perceived_s: Amount) -> Amount:
        return self.passenger_hour * perceived_s / 3600

    def freight_revenue(self, boxes: Amount) -> Amount:
        return self.box * boxes

    def cost_of(
        self, *, car_km: float = 0, train_km: float = 0, kwh: float = 0, fleet_cars: float = 0, train_hours: float = 0
    ) -> float:
        """The operating cost of these amounts alone."""
        return self.operating_cost(car_km, train_km, kwh, fleet_cars, train_hours)

    def car_cost(self, km: float, starts: float) -> float:
        """What one more car adds to a run."""
        return self.cost_of(car_km=km, kwh=self.energy_kwh(km, starts))

    def train_cost(self, km: float, seconds: float) -> float:
        """What a run costs, whatever its cars."""
        return self.cost_of(train_km=km, train_hours=seconds / 3600)


def _priced_at(scenario: Scenario, prices: Costs) -> CostModel:
    people = scenario.settings.passengers
    return CostModel(
        people.wait_factor,
        float(people.change_penalty_s),
        people.crowding_factor,
        **scenario.settings.energy.model_dump(),
        **prices.model_dump(exclude={"currency"}),
    )


def cost_model(scenario: Scenario) -> CostModel:
    """The scenario's own, which gives a plan's figures."""
    return _priced_at(scenario, scenario.settings.costs or Costs())


def deciding_cost_model(scenario: Scenario) -> CostModel:
    """The same, unless no price tells plans apart. Then the cost is the car-km."""
    return _priced_at(scenario, scenario.settings.deciding_prices or Costs(car_km=1))


def hour_price(scenario: Scenario) -> float:
    """The cost of an hour of perceived time: its own price, or else that of CAR_KM_PER_HOUR in a large train."""
    costs, line = deciding_cost_model(scenario), scenario.line
    if costs.passenger_hour:
        return costs.passenger_hour
    km = float(line.length.sum())
    running_s = float(line.sections.run_s.sum() + scenario.dwell_s[~line.tree.ends].sum())
    share_of_train = costs.train_cost(1, running_s / km) / (2 * scenario.service.cars)
    a_car_km = costs.car_cost(1, (len(line) - 1) / km) + share_of_train
    return CAR_KM_PER_HOUR * (a_car_km or 1)
