"""NOAA's Level 1b: the archive's files of counts, with NOAA's calibration, places and flags.

A file holds one instrument for about an orbit. It is a header record and then one record a line,
all of one length and big-endian. `header` knows a file, each instrument's module reads its records
and heeds their flags, and `lines` checks the times and the places.
"""
