"""What returns mean, in a history or in scenarios: their period, their kind and their unit."""
