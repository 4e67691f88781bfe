"""Looking into each HIRS spot with the other instruments (1983 report, chapter 5)."""
