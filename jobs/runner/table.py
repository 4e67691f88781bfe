"""The jobs of a pass, in order, and which products call for them."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Job:
    name: str  # its code is `jobs.<name>.run`
    needs: str | None  # it waits while that job has failed
    products: tuple[str, ...] = ()
    uses_guess: bool = True  # in a chain, it must wait for the cycle before


PASS_JOBS = (
    Job("calibrate", None, uses_guess=False),
    Job("navigate", "calibrate", uses_guess=False),
    Job("align", "navigate", uses_guess=False),
    Job("imagery", "align", ("imagery",), uses_guess=False),
    Job("water", "align", ("water",), uses_guess=False),
    Job("background", "align"),
    Job("collocate", "background"),
    Job("clear", "collocate"),
    Job("retrieve", "clear", ("soundings", "report")),
    Job("encode", "retrieve", ("bulletins",)),
    Job("bufr", "retrieve", ("bufr",)),
    Job("cloud_grid", "retrieve", ("cloud-grid",)),
    Job("cloud_optics", "retrieve", ("cloud-optics",)),
    Job("report", None, ("report",)),
)


def jobs_for(products: Iterable[str]) -> tuple[Job, ...]:
    wanted = {job.name for job in PASS_JOBS if set(job.products) & set(products)}
    for job in reversed(PASS_JOBS):
        if job.name in wanted and job.needs:
            wanted.add(job.needs)
    return tuple(job for job in PASS_JOBS if job.name in wanted)
