"""A ledger as JSON text, sealed with a checksum so that any changed letter shows.

The first release's ledgers have no seal. They are checked for their shape instead.
"""

import json
import re
from pathlib import Path
from typing import Any

from archive.fingerprints import digest
from archive.versions import check_format_version

_UNSEALED_KEYS = {"format_version", "jobs", "recordings", "passes", "pruned", "fingerprints"}
_RECORD_KEYS = {"code", "arguments", "uses", "outputs", "notes", "failure", "cpu_s"}
_USES_KEYS = {"settings", "files", "lookups"}
_LOOKUP_KEYS = {"function", "arguments", "keywords", "answer", "uses"}
_CHECKSUM = re.compile("[0-9a-f]{64}")


class DamagedLedgerError(ValueError):
    """Its text says what is wrong."""


def ledger_text(content: dict[str, Any]) -> str:
    """JSON with one more key, `seal`, which is a checksum of the rest."""
    return json.dumps(content | {"seal": digest(json.dumps(content))})


def ledger_content(path: Path) -> dict[str, Any]:
    """What was given to `ledger_text`. One that a later release wrote is an InputError."""
    try:
        content = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise DamagedLedgerError("it is not JSON") from error
    if not isinstance(content, dict) or "format_version" not in content:
        raise DamagedLedgerError("it is no ledger")
    seal = content.pop("seal", None)
    if seal is not None and seal != digest(json.dumps(content)):
        raise DamagedLedgerError("its checksum differs")
    check_format_version(content["format_version"], path)
    if seal is None and not _has_first_shape(content):
        raise DamagedLedgerError("a part of it is missing or misspelt")
    return content


def _has_first_shape(content: dict[str, Any]) -> bool:
    try:
        return (
            content.keys() == _UNSEALED_KEYS
            and all(_is_record(record) for record in content["jobs"].values())
            and all(len(fingerprint) == 2 for fingerprint in content["fingerprints"].values())
        )
    except (AttributeError, TypeError):
        return False


def _is_record(record: dict[str, Any]) -> bool:
    if record.keys() != _RECORD_KEYS:
        return False
    has_checksums = all(_CHECKSUM.fullmatch(checksum) for checksum in record["outputs"].values())
    has_paired_notes = all(len(note) == 2 for note in record["notes"])
    return has_checksums and has_paired_notes and _are_uses(record["uses"])


def _are_uses(uses: dict[str, Any]) -> bool:
    if uses.keys() != _USES_KEYS:
        return False
    if not all(_CHECKSUM.fullmatch(checksum) for checksum in uses["files"].values() if checksum):
        return False
    return all(
        lookup.keys() == _LOOKUP_KEYS and _are_uses(lookup["uses"]) for lookup in uses["lookups"]
    )
