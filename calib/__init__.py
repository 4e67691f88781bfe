"""Counts to radiances.

Every instrument is calibrated in flight by two views whose radiance is known: cold space, and a
warm black target on board that carries thermometers. `declarations` lists the instruments, each
with its calibrator and its constants, and is the place to begin reading.

Radiance is in mW m-2 sr-1 cm throughout. A gain is in counts for one such unit, so it is the
inverse of the slope G in the 1983 report's equation N = G C + I (chapter 3, equation 1).
"""
