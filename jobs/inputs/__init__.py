"""The user's orbits, forecasts and observations, and which of them a pass gets."""
