"""The fast evaluator, and why a plan is infeasible."""
