"""What the directions of a plan add up to, before any mean is taken."""

from typing import Any

import numpy as np

from simcore.compiling import inlined

# One record of TOTALS. Kernels read and write its fields by name.
Totals = Any
# `riding_s` sums load times scheduled run time, and `crowded_s` the same times the load over the places.
_NAMES = """served unserved wait_s journey_s longest_wait_s changes riding_s crowded_s peak_load
    delivered undelivered delay_s longest_delay_s
    passenger_factors passenger_trips freight_factors freight_trips full_car_km overload underload
    car_km train_km car_starts train_s peak_trains fleet_units fleet_cars imbalance_cars siding_excess_cars
    empty_car_km night_excess_cars"""
TOTALS = np.dtype([(name, np.float64) for name in _NAMES.split()], align=True)


@inlined
def clear(totals: Totals) -> None:
    totals.served = totals.unserved = totals.wait_s = totals.journey_s = totals.longest_wait_s = 0.0
    totals.changes = totals.riding_s = totals.crowded_s = totals.peak_load = totals.train_s = totals.peak_trains = 0.0
    totals.delivered = totals.undelivered = totals.delay_s = totals.longest_delay_s = 0.0
    totals.passenger_factors = totals.passenger_trips = totals.freight_factors = totals.freight_trips = 0.0
    totals.full_car_km = totals.overload = totals.underload = totals.car_km = totals.train_km = totals.car_starts = 0.0
    totals.fleet_units = totals.fleet_cars = totals.imbalance_cars = totals.siding_excess_cars = 0.0
    totals.empty_car_km = totals.night_excess_cars = 0.0
