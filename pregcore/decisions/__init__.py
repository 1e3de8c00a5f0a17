"""Choosing among named scenarios, from what each costs and does. It knows no model."""
