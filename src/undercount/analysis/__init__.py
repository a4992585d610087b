"""What is computed from series and posteriors."""
