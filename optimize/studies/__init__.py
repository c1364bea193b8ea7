"""Many searches or replays: comparisons, sweeps, random days and the freight limit."""
