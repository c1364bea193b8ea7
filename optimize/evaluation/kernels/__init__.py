"""The evaluator's compiled steps."""
