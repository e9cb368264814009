"""Distances along a network of links, such as roads."""
