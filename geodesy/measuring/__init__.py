"""The one measurement model: what each method gives, how well, and its equations."""
