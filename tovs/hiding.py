"""Whether a module of the user's hides one of our packages, whose names are common words."""

from importlib.util import find_spec
from pathlib import Path

PACKAGES = ("hrpt", "orbit", "coding", "archive", "calib", "retrieval", "jobs")


class HiddenPackageError(ImportError):
    """Python finds something else under the name of one of our packages."""


def check_packages() -> None:
    """Raise an error that names the first file or folder that hides a package of ours."""
    installed_in = Path(__file__).resolve().parents[1]
    for name in PACKAGES:
        spec = find_spec(name)
        if spec is None:
            continue  # importing it will say that it is missing
        locations = list(spec.submodule_search_locations or [spec.origin or name])
        found = Path(locations[0]).resolve()
        if found != installed_in / name:
            raise HiddenPackageError(
                f"{found} hides the package `{name}`, which is part of tovs."
                " Rename it, or start Python from another folder.",
                name=name,
            )
