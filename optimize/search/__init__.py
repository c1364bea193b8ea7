"""The search for a front: decisions, goals, NSGA-II, local search, and the plug-in protocols."""
