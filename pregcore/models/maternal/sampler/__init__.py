"""Mothers by simulation."""
