"""From the train, the track and the signalling to run times, headways and energy."""
