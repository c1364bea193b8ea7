"""What `compare` returns, by what was compared."""
