"""Checks of a whole pass: against the place where it is said to be, and between instruments."""
