"""Soundings beside radiosondes: matching, statistics and training (1983 report, chapters 9 and 10).

A match-up, or pair, is an independent observation (the ground truth) with the good sounding that is
nearest to it. Pairs give the validation's statistics, and the data on which a station trains its
own coefficients.
"""
