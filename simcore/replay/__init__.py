"""The SimPy event simulation. Units are processes that wait for signals, tracks and partners."""

from simcore.replay.run import Outcome, simulate

__all__ = ["Outcome", "simulate"]
