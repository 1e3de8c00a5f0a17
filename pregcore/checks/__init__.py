"""The model documents' verification criteria, with a verdict on each."""
