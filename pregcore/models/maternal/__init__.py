"""Mothers, shared by IV iron and Children: hemoglobin, the risks of delivery, and oral and IV iron."""
