"""Files to model objects and back: readers, writers, GTFS and the bundled data."""
