"""The compiled part of the search: moves on bands, an estimate of what a day costs, and annealing."""
