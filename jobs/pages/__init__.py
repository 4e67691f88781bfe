"""The report, the index and the validation page, with their pictures and templates."""
