"""What is needed, beside the experiment, to repeat a result."""

import datetime
import hashlib
import platform
import subprocess
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from . import __version__, problems, solvers

_LIBRARIES = ("numpy", "scipy", "numba", "nevergrad", "cma")


@cache
def versions() -> dict[str, str]:
    found = {"aggbench": __version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        try:
            found[library] = metadata.version(library)
        except metadata.PackageNotFoundError:
            found[library] = "not installed"
    return found


@cache
def code_digest() -> str:
    """Covers the libraries, and the part of our own code, that decide how a run goes."""
    here, models = Path(__file__).parent, Path(problems.__file__).parent
    files = [here / name for name in ("objective.py", "runner.py", "handover.py")]
    files += [models / "planning.py", models / "perturbed.py", *sorted(models.glob("kernels/*.py"))]
    files += sorted(Path(solvers.__file__).parent.glob("*.py"))
    libraries = [platform.python_version_tuple()[:2], *(versions()[name] for name in _LIBRARIES)]
    texts = [file.read_text(encoding="utf-8") for file in files]
    return hashlib.sha256(repr((libraries, texts)).encode()).hexdigest()[:16]


def git(*arguments: str) -> str | None:
    try:
        done = subprocess.run(
            ["git", *arguments], capture_output=True, encoding="utf-8", errors="replace", timeout=10
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    return done.stdout.strip() if done.returncode == 0 else None


def provenance() -> dict[str, Any]:
    """The commit is that of the repository in which the user is working."""
    commit = git("rev-parse", "HEAD")
    return {
        "time": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "platform": f"{platform.system()} {platform.machine()}",
        "commit": commit,
        "uncommitted_changes": bool(commit and git("status", "--porcelain", "-uno")),
        "versions": versions(),
    }
