"""Lower bounds on the cost: inequalities that a cheapest plan obeys, and the least cost of obeying them all."""
