"""One measure's numbers for one place: their sources, years, draws, conversions and limits, and their table."""
