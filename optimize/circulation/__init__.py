"""From a plan to the same plan with its empty runs: a flow of units through time, and a free path for each run."""
