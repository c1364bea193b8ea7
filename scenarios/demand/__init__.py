"""Demand as operators publish it."""
