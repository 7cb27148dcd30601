"""The search for cheap plans: simulated annealing, many moves to a numpy call. Start reading at `annealing`."""
