"""Facility location without a matrix: a relaxation of the whole, and searches of regions."""
