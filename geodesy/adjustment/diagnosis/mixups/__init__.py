"""The usual ways in which a table means something else than it says. Each gives the survey as it was meant."""
