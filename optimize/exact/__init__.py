"""The best day of trains that run from end to end and stop everywhere, with a lower bound that proves it."""
