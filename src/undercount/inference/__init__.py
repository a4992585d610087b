"""Priors, samplers, the particle filter and diagnostics. No epidemiology."""
