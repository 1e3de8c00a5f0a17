"""The models. Each folder has its settings, sampler, formulas, tables and criteria, and a run that joins them."""
