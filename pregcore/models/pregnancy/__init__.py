"""What one pregnancy is, and the cohorts made of pregnancies."""
