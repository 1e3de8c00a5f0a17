"""Births from live-birth counts, for a simulation that has no mothers."""
