"""Soundings beside radiosondes: matching, statistics and training (1983 report, chapters 9 and 10)."""
