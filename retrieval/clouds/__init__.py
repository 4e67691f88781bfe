"""Cloud tops, types and optics."""
