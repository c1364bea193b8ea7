"""The tables of a scenario file, checked as they are built."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PrivateAttr,
    SerializerFunctionWrapHandler,
    ValidationInfo,
    field_validator,
    model_serializer,
    model_validator,
)

from simcore import limits
from simcore.clock import format_time, parse_time, short_time
from simcore.model.keys import FROM_MOTION, NEW_KEYS, build, least_format, tables_with, with_changes


def _not_a_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("Give a number, not true or false.")
    return value


_Number = BeforeValidator(_not_a_flag)
# Older pydantic would hand a second parameter its own ValidationInfo.
Clock = Annotated[int, BeforeValidator(lambda value: parse_time(value)), PlainSerializer(format_time)]
Seconds = Annotated[int, Field(ge=0, le=86_400), _Number]
Positive = Annotated[float, Field(gt=0, le=limits.AMOUNT), _Number]
Share = Annotated[float, Field(ge=0, le=1), _Number]
Small = Annotated[float, Field(ge=0, le=100), _Number]
Amount = Annotated[float, Field(ge=0, le=limits.AMOUNT), _Number]
Acceleration = Annotated[float, Field(ge=0.01, le=10), _Number]
Metres = Annotated[float, Field(ge=0, le=10_000), _Number]
Duration = Annotated[float, Field(ge=0, le=3600), _Number]
COUPLING_POLICIES = ("none", "station", "section", "both")
LONGEST_CYCLE_S = 1800
SIGNALLING_KINDS = ("fixed-block", "moving-block", "virtual")


class SettingsTable(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


class Service(SettingsTable):
    """The period and the trains."""

    directions: Annotated[int, Field(ge=1, le=2), _Number] = 1
    """2 runs the line both ways. Direction 0 runs down the stations file, and direction 1 up."""
    start: Clock
    """When the period begins, at the first station of each direction."""
    end: Clock
    """When the period ends. Write `25:10` for ten past one the next morning."""
    units: Annotated[int, Field(ge=1, le=limits.UNITS), _Number] | None = Field(None, validate_default=True)
    """The trips of the even service, each way. With two directions the default is the fewest that will do."""
    cars: Annotated[int, Field(ge=1, le=limits.CARS), _Number]
    """The cars of a small unit. A large one has twice as many."""
    dwell_s: Seconds
    """The length of a stop, where the stations file gives none."""
    turn_s: Seconds = 180
    """The least time between two trips of a unit."""
    recovery_s: Seconds = 0
    """Time that is planned on top of `turn_s`, and that a late unit may use up."""
    balanced: bool = True
    """Every station must end the period with the stock that it began with."""
    max_fleet_cars: Annotated[int, Field(ge=1, le=limits.UNITS * limits.CARS), _Number] | None = None
    """A limit on `fleet_cars`."""
    max_wait_min: Positive | None = None
    """A limit on the longest wait of any rider."""
    max_trains: Annotated[int, Field(ge=1, le=limits.UNITS), _Number] | None = None
    """A limit on `peak_trains`, and so on the drivers."""
    regular: bool | None = None
    """Searches look for regular days. The default is true with a junction, and false without one."""
    bands: Annotated[int, Field(ge=1, le=limits.BANDS), _Number] = 8
    """The most bands of a regular day, in each direction."""
    step_s: Annotated[int, Field(ge=1, le=LONGEST_CYCLE_S), _Number] = 15
    """Every cycle of a regular day is a multiple of this."""

    @field_validator("units")
    @classmethod
    def _units(cls, units: int | None, info: ValidationInfo) -> int | None:
        directions = info.data.get("directions", 1)
        if units is None and directions == 1:
            raise ValueError("missing. Add it.")
        if units is not None and units * directions > limits.UNITS:
            raise ValueError(f"{units:,} trips each way are beyond the limit of {limits.UNITS:,} trips. Give fewer.")
        return units

    @model_validator(mode="after")
    def _period(self) -> Self:
        if self.end <= self.start:
            raise ValueError(
                f"end ({short_time(self.end)}) must be after start ({short_time(self.start)}). "
                "Past midnight, write 25:00 for 1 a.m."
            )
        if self.end - self.start > limits.PERIOD_S:
            raise ValueError(f"The period is beyond the limit of {limits.PERIOD_S // 3600} hours. Shorten it.")
        return self


class _Cars(SettingsTable):
    per_car: Positive
    """The places, or the boxes, in a car."""
    weight: Amount | None = None
    """The share in `load_factor`, by default 0.65 for passengers. The two weights are made to add up to 1."""
    max_load: Positive = 1.0
    """The share of the places that a plan may fill. Lower it to keep room for a busier day."""
    min_load: Small = 0.0
    """The share of its places that each trip must fill at its fullest."""

    @model_validator(mode="after")
    def _loads(self) -> Self:
        if self.min_load > self.max_load:
            raise ValueError("min_load is above max_load, so no plan can meet it. Lower min_load.")
        return self


class PassengerCars(_Cars):
    """The passenger cars, and how riders feel their journeys."""

    crush_load: Positive | None = None
    """The share of the places that may be filled on random days. The default is `max_load`."""
    wait_factor: Small = 2.0
    """A minute of waiting feels like this many minutes of riding."""
    choice: Literal["first", "best"] | None = None
    """Riders take the `first` direct trip, which is the default, or their `best` journey, as a junction needs."""
    change_s: Seconds = 60
    """The least time from getting off one trip to leaving on another."""
    change_penalty_min: Annotated[float, Field(ge=0, le=24 * 60), _Number] = 5.0
    """A change feels like this much more riding. Studies find about 5 minutes within a metro."""
    crowding_factor: Small = 0.0
    """A minute in a full car feels like this many minutes more. Studies find 0.5 to 1.7."""

    @property
    def change_penalty_s(self) -> int:
        return round(60 * self.change_penalty_min)


class FreightCars(_Cars):
    """The freight cars. They are needed only with a freight table."""

    early_min: Annotated[float, Field(ge=0, le=limits.LATEST_S / 60), _Number] = 0.0
    """How long before it is ready a lot may be loaded."""
    boxes_per_car_min: Positive | None = None
    """How many boxes each freight car can load or unload in a minute of a stop. A hold adds none."""
    max_delay_min: Amount | None = None
    """A limit on the longest delay of any box."""


class Energy(SettingsTable):
    """The defaults are assumptions. Together they give about 2.3 kWh a car-km on a metro, after regeneration."""

    car_km_kwh: Amount = 1.0
    """The energy for each car and km."""
    car_start_kwh: Amount = 1.4
    """The energy for each car, each time that it starts after a stop or a hold."""


class Costs(SettingsTable):
    """Prices of what varies with the plan. `car` is for each car of the fleet, for the period; `box` is earned."""

    currency: str = ""
    """A label for the amounts, such as `EUR`."""
    car_km: Amount = 0.0
    """The price of a car-km."""
    train_km: Amount = 0.0
    """The price of a train-km. Coupled units count as one train."""
    kwh: Amount = 0.0
    """The price of a kWh."""
    car: Amount = 0.0
    """The price of each car of the fleet, for the whole period."""
    passenger_hour: Amount = 0.0
    """The worth of an hour of a rider's perceived time."""
    box: Amount = 0.0
    """What a delivered box earns."""
    train_hour: Amount = 0.0
    """The price of an hour of a train under way, which is mostly its driver."""

    @property
    def prices_running(self) -> bool:
        return any((self.car_km, self.train_km, self.kwh, self.car, self.train_hour))


class Rules(SettingsTable):
    """How trains share the track."""

    kind: Literal["ideal", "signalled"] = "ideal"
    """`ideal` ignores headways. `signalled` keeps the rules that the other keys set."""
    coupling: Literal["none", "station", "section", "both", "mechanical"] = "both"
    """The policy by which the timetabler couples trips. Under `mechanical` they couple only for a whole trip."""
    min_headway_s: Annotated[Seconds, Field(ge=1)] = 90
    """The least time between two trains."""
    couple_s: Seconds = 15
    """The time to couple at a station."""
    max_hold_s: Seconds = 150
    """The longest that a trip waits for a partner."""
    skip_gain_s: Seconds = 0
    """The run time that is saved after passing a station."""
    max_platoon_cars: Annotated[int, Field(ge=1, le=limits.UNITS * limits.CARS), _Number] | None = None
    """The length of the platforms, in cars. The default is twice `service.cars`."""
    manoeuvre_run_s: Seconds = 180
    """The shortest run time of a section in which trips may couple or part."""
    junction_s: Seconds = 30
    """The least time between two moves over a junction's points."""
    clear_s: Seconds = 0
    """How long after its last departure a station track is free for the next train."""
    # The policy that was asked for, where the signalling has replaced it.
    _asked_coupling: str | None = PrivateAttr(None)
    catch_up: bool = False
    """Whether a late train in the replay takes `min_run_s` and `min_dwell_s` until it is on time."""

    @property
    def signalled(self) -> bool:
        return self.kind == "signalled"


class Train(SettingsTable):
    """How a train moves, from which run times and energy follow. The defaults are assumptions for a metro train."""

    car_m: Annotated[float, Field(gt=0, le=1000), _Number] = 20.0
    """A car's length."""
    car_t: Annotated[float, Field(gt=0, le=1000), _Number] = 47.0
    """A car's mass with a usual load, in tonnes."""
    rotating: Share = 0.08
    """The share that is added to the mass for rotating parts."""
    max_kmh: Annotated[float, Field(ge=1, le=600), _Number] = 80.0
    """The top speed."""
    accel: Acceleration = 1.0
    """The pull from rest, as m/s² before resistance."""
    car_kw: Positive = 560.0
    """A car's power at the wheels."""
    brake: Acceleration = 1.0
    """The usual braking in m/s², on any gradient."""
    emergency_brake: Acceleration = 1.2
    """The hardest stop that a train can make, in m/s². It is at least `brake`."""
    resistance: tuple[Small, Small, Small] = (2.0, 0.0, 0.0007)
    """a, b and c of a + bV + cV², in N for each kN of weight, with V in km/h."""
    efficiency: Annotated[float, Field(ge=0.01, le=1), _Number] = 0.85
    """The share of the energy from the supply that reaches the wheels."""
    regeneration: Share = 0.45
    """The share of the braking work that is used again."""
    car_aux_kw: Annotated[float, Field(ge=0, le=10_000), _Number] = 20.0
    """A car's power for lights and air."""
    supplement: Share = 0.07
    """The share by which a planned run is longer than the fastest."""

    @field_validator("resistance", mode="before")
    @classmethod
    def _three_numbers(cls, resistance: object) -> object:
        if not isinstance(resistance, list | tuple) or len(resistance) != 3:
            raise ValueError("give the three numbers of a + bV + cV², as in [2.0, 0, 0.0007].")
        return resistance

    @model_validator(mode="after")
    def _brakes(self) -> Self:
        if self.emergency_brake < self.brake:
            raise ValueError(
                f"emergency_brake ({self.emergency_brake:g}) must be at least brake ({self.brake:g}). Raise it too."
            )
        return self


class Signalling(SettingsTable):
    """What keeps trains apart, from which the headways follow. The defaults are assumptions."""

    kind: Literal["fixed-block", "moving-block", "virtual"] = "virtual"
    """`moving-block` is CBTC. Only `virtual` lets units join and part on the way."""
    block_m: Annotated[float, Field(ge=1, le=1e6), _Number] = 400.0
    """A section is cut into the fewest equal blocks that are no longer than this."""
    margin_m: Metres = 50.0
    """The overlap or safety margin."""
    reaction_s: Duration = 3.0
    """The time from a new authority to the brake's effect."""
    gap_m: Metres = 10.0
    """The gap between virtually coupled units at rest."""
    points_m: Metres = 50.0
    """The distance from a junction's platform to its points."""
    points_s: Duration = 10.0
    """The time to throw and lock the points."""
    buffer_s: Duration = 20.0
    """The time that is planned on top of the technical headway."""
    floor_s: Seconds = 0
    """A least headway from what is not calculated, such as turning at the ends."""


class Disturbance(SettingsTable):
    """How random days differ. The defaults are assumptions, not measurements."""

    demand_cv: Share = 0.08
    """Each day scales all demand by a lognormal factor with mean 1 and this coefficient of variation."""
    run_noise: Small = 0.02
    """A section takes longer by a gamma variable of shape 2, whose mean is this share of the run time."""
    dwell_noise_s: Annotated[float, Field(ge=0, le=3600), _Number] = 3.0
    """A stop takes longer by a gamma variable of shape 2 with this mean."""
    door_s: Small = 15.0
    """A stop needs this long for its doors, however few people get on or off."""
    board_s: Small = 0.4
    """The time for each rider who boards a car. All cars are served at once."""
    alight_s: Small = 0.3
    """The time for each rider who leaves a car."""
    box_s: Small = 0.25
    """The time for each box that goes into a car or out of it."""


class Incident(SettingsTable):
    """Either `unit` is held at `station` for `hold_s`, or the section after `station` in `direction` is blocked.

    `unit` names a trip, or a unit at its first call at the station. `toward` names the blocked section's far
    station, and so its direction too.
    """

    station: str
    """Where the trip is held, or the station after which the section is blocked."""
    unit: str | None = None
    """The trip to hold, or a unit, which is held at its first call at the station."""
    hold_s: Seconds | None = None
    """How much later than it otherwise could the trip leaves."""
    start: Clock | None = None
    """When the block begins."""
    end: Clock | None = None
    """When the block ends."""
    direction: Annotated[int, Field(ge=0, le=1), _Number] = 0
    """The direction whose track is blocked."""
    toward: str | None = None
    """The blocked section's far station, which sets the direction. It is needed where the line forks."""
    both: bool = False
    """Whether the section is shut in both directions."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        given = {name for name in ("unit", "hold_s", "start", "end") if getattr(self, name) is not None}
        if given not in ({"unit", "hold_s"}, {"start", "end"}):
            raise ValueError("Give unit and hold_s to hold a unit, or start and end to block a section.")
        if self.unit is not None and (self.toward is not None or self.both):
            raise ValueError(
                f"{'both' if self.both else 'toward'} belongs to a blocked section. Remove it to hold a unit."
            )
        if self.start is not None and self.end is not None and self.end <= self.start:
            raise ValueError("The block must end after it starts.")
        return self

    def reversed(self) -> "Incident":
        """The same incident, with the stations file upside down."""
        return self.model_copy(update={"direction": 0 if self.toward else 1 - self.direction})


class Settings(SettingsTable):
    """Everything in a scenario file but its tables of data."""

    format: int = 1
    """The format of the file, which says what keys and columns it may have."""
    name: str = "Unnamed line"
    """The title of the results. A file without one lends its own name, or its folder's."""
    description: str = ""
    """A few sentences that reports show. Say here what you have assumed."""
    synthetic: bool = False
    """Labels every result as resting on synthetic demand."""
    service: Service
    passengers: PassengerCars
    freight: FreightCars | None = None
    energy: Energy = Energy()
    costs: Costs | None = None
    rules: Rules = Rules()
    train: Train | None = None
    signalling: Signalling | None = None
    disturbance: Disturbance | None = None
    incidents: tuple[Incident, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _upgraded(cls, document: Any) -> Any:
        if not isinstance(document, Mapping) or not isinstance(stated := document.get("format", 1), int):
            return document
        needed = least_format(document)
        return {**document, "format": needed} if needed > stated else document

    @model_serializer(mode="wrap")
    def _in_its_format(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """An older format is written as it was released, without the keys that came later."""
        document: dict[str, Any] = dump(self)
        later = [dotted for format_, keys in NEW_KEYS.items() if format_ > self.format for dotted in keys]
        for dotted in ["format", *later] if self.format == 1 else later:
            for table, key in tables_with(document, dotted):
                del table[key]
        return document

    @property
    def prices(self) -> Costs | None:
        """The costs, unless all their prices are 0, which is as good as none."""
        costs = self.costs
        return costs if costs and (costs.prices_running or costs.passenger_hour or costs.box) else None

    @property
    def deciding_prices(self) -> Costs | None:
        """The prices, if they tell plans apart. What boxes earn does not, since every feasible plan carries them."""
        return self.costs if self.costs and (self.costs.prices_running or self.prices_time) else None

    @property
    def prices_time(self) -> bool:
        """Whether total cost weighs riders against the operator. Without a price on their time it ignores them."""
        return self.costs is not None and self.costs.passenger_hour > 0

    def document(self) -> dict[str, Any]:
        """The settings as a scenario file holds them."""
        return self._stated() if self._has_motion else self.model_dump(exclude_none=True)

    def changed(self, changes: Mapping[str, object]) -> "Settings":
        return build(Settings, with_changes(self._stated(), changes))

    @property
    def _has_motion(self) -> bool:
        return self.train is not None or self.signalling is not None

    def _states(self, dotted: str) -> bool:
        table, key = dotted.split(".")
        return key in getattr(self, table).model_fields_set

    def _stated(self) -> dict[str, Any]:
        """The settings without what motion has filled in, or would."""
        document = self.model_dump(exclude_none=True)
        document["rules"]["coupling"] = self.rules._asked_coupling or self.rules.coupling
        for dotted in (*FROM_MOTION, "rules.coupling"):
            if not self._states(dotted):
                for table, key in tables_with(document, dotted):
                    del table[key]
        return document
