"""Solving for a range of one field, or of a cap on one part of the objective."""
