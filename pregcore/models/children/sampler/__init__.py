"""Children by simulation."""
