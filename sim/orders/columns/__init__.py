"""Classify each column by its values, and give each role a column of its kind."""
