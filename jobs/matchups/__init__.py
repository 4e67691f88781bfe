"""The match-up store, and what `tovs validate` and `tovs train` make of it."""
