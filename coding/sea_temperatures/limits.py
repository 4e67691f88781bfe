"""The temperatures that a sea can have."""

# Chosen: a little under the freezing point of sea water, and a little over the warmest gulfs.
COLDEST_SEA_K = 270.0
WARMEST_SEA_K = 312.0
