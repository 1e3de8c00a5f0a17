"""Children from birth to five: birth weight, neonatal death, growth and infections."""
