"""Corrections to a daily series, and checks that suggest them."""
