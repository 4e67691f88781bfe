"""Made-up passes of either generation, for `tovs demo`, the tests and the benchmarks.

A `plan` says what to simulate. `world` makes its weather and `flight` its orbit, `radiances` finds
what the instruments see, and one module an instrument turns that into telemetry. `recording` writes
the files, and `truth` compares soundings with the weather. Every figure that has no source named is
made up, to be of a realistic size.
"""
