"""The typed study file, its timeline, and the fits that it declares."""
