"""Failures that are no fault of a job's inputs, so that the same job may well succeed later."""

from tovs.errors import InputError, TovsError


class DamagedFileError(InputError):
    """One of our own files cannot be read. The file may be damaged, or the machine in trouble."""


class InputGoneError(TovsError):
    """A result cannot be made again, since a recording or forecast that it needs is gone."""
