"""What freed departures and formations save against all-stop, at no more wait."""

from collections.abc import Iterator

import railweave
from benchmarks.measuring import Finding, lines, part


@part("levers")
def measure() -> Iterator[Finding]:
    for name, scenario in lines("signalled"):
        start = railweave.evaluate(scenario, railweave.all_stop_plan(scenario)).figures
        yield Finding(f"{name}: all-stop", f"{start.car_km:,.0f} car-km, journey {start.mean_journey_min:.2f} min")
        for free in ("departures", "formation", "departures,formation"):
            limit = f"mean_wait_min<={start.mean_wait_min!r}"
            result = railweave.optimize(scenario, objectives="car_km,journey", require=limit, free=free, time_limit=60)
            # The front's ends: fewest car-km first, shortest journey last.
            ends = [
                f"{row['car_km'] - start.car_km:+,.0f} car-km "
                f"with {row['mean_journey_min'] - start.mean_journey_min:+.2f} min"
                for _, row in result.front.iloc[[0, -1]].drop_duplicates().iterrows()
            ]
            yield Finding(f"{name}: free {free}", "; or ".join(ends), "validated", result.ok)
