"""Radiance biases learnt from a weather field: a forecast or a reanalysis. No radiosonde is needed.

The forward model computes what each clear view should have shown in the field's air. The departure
of the measurement from that is

    d = bias + K e + noise

where e is the field's error at that place and K the forward model's Jacobian. Over many views most
of e averages out, and the bias stays.

1. `terms.py` says how a bias may vary: with the scan position, the path and the air mass.
2. `evidence.py` chooses a pass's clear views, and sums what their departures say of those terms.
3. `fit.py` solves the sums of any number of passes for the biases, with their errors.
4. `running.py` keeps biases up to date from one cycle of a chain to the next.
"""
