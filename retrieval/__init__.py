"""The science, on arrays, with no file handling."""
