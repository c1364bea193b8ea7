"""The functions that `railweave` exports."""
