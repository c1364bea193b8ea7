"""Compiled kernels: small functions over plain arrays."""
