"""What one pregnancy is, shared by all the models."""
