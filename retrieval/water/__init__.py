"""Vapour and cloud water over the sea, from two microwave frequencies (Sasaki, Naito and Tanabe, 1995)."""
