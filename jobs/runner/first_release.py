"""The first release's lookups, in the form that they have today.

Only the ledger in memory is changed. It reaches the disk when the ledger is next saved, whole, so
a kill leaves it in one form or the other, and both are read.
"""

import json
from datetime import datetime

from archive.layout import SUMMARY
from archive.ledger import JobRecord, Ledger, Lookup, no_uses
from jobs.runner.cycles import CYCLE


def bring_up_to_date(ledger: Ledger) -> None:
    """Convert the lookups of each record that names no method."""
    for job, record in ledger.jobs.items():
        if "method" in record:
            continue
        for number, lookup in enumerate(record["uses"]["lookups"]):
            if lookup["function"] == "jobs.identify:identity":
                lookup["function"] = "identity"
            elif lookup["function"] == "jobs.orbit_files:nearest_orbit":
                lookup["function"] = "orbit"
            elif lookup["function"] == "jobs.forecasts:fields_near":
                _convert_forecast(record, lookup, label=f"{job}_{number}")
            elif lookup["function"] == "jobs.analyse:files_of_cycle":
                _convert_sea_temperatures(record, lookup)
        _add_unasked_forecast(ledger, job, record)


def _convert_forecast(record: JobRecord, lookup: Lookup, label: str) -> None:
    """It kept no columns, so only the files themselves can serve a rerun."""
    (time,) = lookup["arguments"]
    chosen = lookup["answer"] if isinstance(lookup["answer"], list) else []
    paths = [path for valid in chosen for path in valid["files"]]
    lookup["function"] = "forecast"
    lookup["arguments"] = [time, time, label]
    lookup["answer"] = None
    if chosen:
        times = sorted(valid["time"] for valid in chosen)
        lookup["answer"] = {"times": times, "files": _checksums(record, paths), "kept": ""}


def _convert_sea_temperatures(record: JobRecord, lookup: Lookup) -> None:
    paths = lookup["answer"] if isinstance(lookup["answer"], list) else []
    lookup["function"] = "sea-temperatures"
    lookup["arguments"] = [*lookup["arguments"], None]
    lookup["answer"] = None
    if paths:
        lookup["answer"] = {"files": _checksums(record, paths), "kept": "", "adds_to": ""}


def _checksums(record: JobRecord, paths: list[str]) -> dict[str, str]:
    """By path. A file under the output folder has a shorter key, and the folder may have moved."""
    checksums = {}
    for path in paths:
        for key, checksum in record["uses"]["files"].items():
            if checksum and (path == key or path.endswith(f"/{key}")):
                checksums[path] = checksum
    return checksums


def _add_unasked_forecast(ledger: Ledger, job: str, record: JobRecord) -> None:
    """Without --first-guess it asked nothing. The question is needed to tell when one has come."""
    settings = record["uses"]["settings"]
    if "first_guess" not in settings or settings["first_guess"] or record["uses"]["lookups"]:
        return
    try:
        time = _forecast_time(ledger, job, record).isoformat(timespec="seconds")
    except (OSError, ValueError, KeyError):
        return  # the summary is damaged, and the pass will be made again for that
    arguments = [time, time, f"{job}_0"]
    lookup = Lookup(
        function="forecast", arguments=arguments, keywords={}, answer=None, uses=no_uses()
    )
    record["uses"]["lookups"].append(lookup)


def _forecast_time(ledger: Ledger, job: str, record: JobRecord) -> datetime:
    if job == "guess":
        return datetime.fromisoformat(record["arguments"][0]) + CYCLE
    summary = json.loads((ledger.path.parent / SUMMARY).read_bytes())
    start = datetime.fromisoformat(summary["start"])
    return start + (datetime.fromisoformat(summary["end"]) - start) / 2
