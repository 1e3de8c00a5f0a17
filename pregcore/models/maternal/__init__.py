"""The maternal model: hemoglobin, the risks of delivery, and oral and IV iron."""
