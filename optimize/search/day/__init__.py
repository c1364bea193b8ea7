"""The search for a whole day in both directions."""
