"""What is built in: the detailed locations' tables, the UN's demography, regressions and trends. See docs/world.md."""
