"""The closed cohort: pregnancies that all start on day 0."""
