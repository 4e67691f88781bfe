"""work/check.json: what each check of a pass found. A pass that was refused has no such file."""

from collections.abc import Iterable
from typing import Any

from jobs.runner.task import Task
from retrieval.checks.findings import Finding, Outcome

CHECK_FILE = "work/check.json"


def has_check(task: Task) -> bool:
    """Whether the job `check` has run, and let the pass go on."""
    return task.has(CHECK_FILE)


def write_check(task: Task, findings: Iterable[Finding]) -> None:
    task.write_json(CHECK_FILE, {"findings": stored_findings(findings)})


def read_check(task: Task) -> tuple[Finding, ...]:
    """The checks of the pass's place, and then those between its instruments."""
    return findings_in(task.read_json(CHECK_FILE)["findings"])


def stored_findings(findings: Iterable[Finding]) -> list[dict[str, str]]:
    """As plain JSON."""
    return [
        {"name": finding.name, "outcome": finding.outcome.value, "words": finding.words}
        for finding in findings
    ]


def findings_in(stored: list[dict[str, Any]]) -> tuple[Finding, ...]:
    """The reverse of `stored_findings`."""
    return tuple(Finding(each["name"], Outcome(each["outcome"]), each["words"]) for each in stored)
