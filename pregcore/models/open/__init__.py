"""The open cohort: women followed for years, who conceive again and again."""
