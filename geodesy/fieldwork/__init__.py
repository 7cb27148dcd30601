"""A plan in the field: what to measure at each setup, and how much of it is done."""
