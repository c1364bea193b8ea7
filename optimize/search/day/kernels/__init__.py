"""The compiled local search of a day, which scores only what a move can change."""
