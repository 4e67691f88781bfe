"""From clear radiances to soundings.

In the order in which a pass goes through them:

- `inputs` gathers the first guess, the kind of surface and what each instrument saw, less the known
  biases. `observations` gives each channel its error, and leaves out those that cloud, sunlight,
  rain or a coast spoils.
- `pass_survey` finds the bias that is common to the pass, and any channel that has failed.
- `msu_tie` calibrates an MSU that has no constants.
- `methods` runs one of the two retrievals. Both solve for the unknowns of `state`.
  - `physical` is an optimal estimation. Its prior is in `prior` and `air_masses`, its algebra
    in `estimation`, and its radiances and their slopes in `radiance_problem`.
  - `regression` is the 1983 report's method, and `local_corrections` adds a station's training.
- `assembly` makes the published record, with the quantities of `products` and the flags of
  `quality`.

"The report" is that of Japan's Meteorological Satellite Center (1983) on its TOVS system.
"""
