"""Counts to radiances."""
