"""The open cohort by simulation."""
