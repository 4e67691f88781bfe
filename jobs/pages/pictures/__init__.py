"""Figures for the pages. Their colours can all be told apart by colour-blind readers."""
