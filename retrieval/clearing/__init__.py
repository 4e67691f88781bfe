"""Cloud clearing: what HIRS would have seen without cloud (1983 report, chapter 6, section 2.4).

Most HIRS spots hold some cloud, which hides warm air below it and lowers the radiance. A sounding
is a box of 2 x 2 spots that are taken to have one clear radiance R in each channel, but each its
own cloud. A spot then measures

    I = R - q r

where q, the deficit, is the radiance that cloud takes from the window channel (HIRS 8, at 11 um),
and r, the ratio, is the channel's clear less overcast radiance, over the window's. r is 1 in the
window, and 0 in a channel that sees only air above the cloud. This is the report's equations 2-20
and 2-37, whose cloud term Q is -q r.

The steps are these, and `soundings.py` takes them in order:

1. `reference.py` finds the window's clear temperature, from clear views in and around the box.
2. `methods.py` measures each spot's q against that reference. Method QA (A for AVHRR) does so
   with the pixels in the spot, and Method Q8 with HIRS channel 8 alone. Each also gives gamma, the
   report's test of whether the box can be cleared accurately.
3. `cloud_height.py` finds r, which depends on the height of the cloud.
4. `estimate.py` adds q r back to each spot, and weighs the four results into one, with its error.

A single view has no box. `single_views.py` finds its cloud from the view itself, and serves too for
the cloudy boxes of a pass that has nothing but HIRS.

Radiances are in mW m-2 sr-1 (cm-1)-1 throughout.
"""
