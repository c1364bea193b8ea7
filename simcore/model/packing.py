"""The columns of a packed plan, which has a row for each trip. Kernels are compiled with these numbers."""

# Stops run from STOPS to the end of the row, and are 0 outside the trip.
# An empty run has no passenger cars, and minus its length under FREIGHT_CARS.
# It has no column of its own, since stored plans and users' optimizers count on this width.
DEPARTURE, PASSENGER_CARS, FREIGHT_CARS, STOPS = 0, 1, 2, 3
