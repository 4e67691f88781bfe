"""Recordings to counts, and back."""
