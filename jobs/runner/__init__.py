"""Decides which jobs must run, and runs them."""
