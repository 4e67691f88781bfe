"""ATOVS Level 1c in BUFR: calibrated, located temperatures, as stations exchange them."""
