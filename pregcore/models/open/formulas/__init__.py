"""The open cohort by formulas."""
