"""Vapour and cloud water over the sea, from two microwave channels (Sasaki and others, 1995)."""
