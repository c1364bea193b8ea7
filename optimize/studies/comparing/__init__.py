"""Modes, policies, abilities or given plans side by side."""
