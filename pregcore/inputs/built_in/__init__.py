"""Figures for every country and year: the UN's demography, and formulas for the rest. See docs/world.md."""
