"""One module a stored file: its name, a typed record, and how it is read and written."""
