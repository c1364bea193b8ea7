"""The railway model, its timetabler and rule checker, and the SimPy replay."""

__version__ = "0.4.0"
