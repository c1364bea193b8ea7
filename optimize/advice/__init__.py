"""What becomes of a front: its validation, and the plan to recommend."""
