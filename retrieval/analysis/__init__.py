"""Scattered values on a grid (1983 report, chapter 7)."""
