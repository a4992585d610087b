"""What the models have in common: their protocol, a solver, and the robust observation model."""
