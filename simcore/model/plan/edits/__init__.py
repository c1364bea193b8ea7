"""What planners do to a plan by hand, each as a method that returns a changed copy. `Plan` binds them."""

from simcore.model.plan.edits.headways import regular_trips, routes_in_turn
from simcore.model.plan.edits.routes import extend, pass_stations, reroute, serve_stations, short_turn
from simcore.model.plan.edits.timing import couple, part, shift, space
from simcore.model.plan.edits.trips import add, drop, repeat, set_cars, with_cars

__all__ = [
    "add", "couple", "drop", "extend", "part", "pass_stations", "regular_trips", "repeat", "reroute",
    "routes_in_turn", "serve_stations", "set_cars", "shift", "short_turn", "space", "with_cars",
]  # fmt: skip
