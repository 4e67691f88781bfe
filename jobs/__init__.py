"""One thin module a job, and under them what the jobs share."""

from tovs.hiding import check_packages

check_packages()
