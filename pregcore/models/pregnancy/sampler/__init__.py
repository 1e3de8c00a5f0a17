"""Pregnancies by simulation."""
