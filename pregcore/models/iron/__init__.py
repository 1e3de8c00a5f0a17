"""The IV iron question: what each scenario averts, and at what price."""
