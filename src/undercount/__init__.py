"""Transmission, missed infections and the effect of interventions, from reported counts."""
