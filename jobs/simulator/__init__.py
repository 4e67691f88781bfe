"""Made-up passes of the TIROS-N generation, with known truth: for `tovs demo`, the tests and the benchmarks."""
