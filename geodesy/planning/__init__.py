"""The accuracy, reliability and cost of a plan."""
