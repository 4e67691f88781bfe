"""From clear radiances to soundings.

In the order in which a pass goes through them:

- `inputs` gathers the first guess and what each instrument saw; `observations` gives each channel
  its error, and leaves out those that cloud, sunlight, rain or a coast spoils.
- `msu_tie` calibrates an MSU that has no constants.
- `methods` runs one of the two retrievals. Both solve for the unknowns of `state`.
  - `physical` is an optimal estimation. Its prior is in `prior` and `air_masses`, and its algebra
    in `estimation`.
  - `regression` is the 1983 report's method.
- `assembly` makes the published record, with the quantities of `products` and the flags of
  `quality`.

"The report" is that of Japan's Meteorological Satellite Center (1983) on its TOVS system.
"""
