"""Orbital elements to positions and views."""
