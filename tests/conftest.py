import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PUBLIC = os.environ.get("ADEP_INSTANCES", "")

# Tests never reach the network or the user's own results and cache.
os.environ["ADEP_OFFLINE"] = "1"
os.environ["ADEP_CACHE"] = str(ROOT / ".test_cache")
for variable in ("ADEP_RESULTS", "ADEP_MIRROR"):
    os.environ.pop(variable, None)


@pytest.fixture(scope="session")
def public():
    """The folder of the public benchmark instances."""
    for folder in filter(None, PUBLIC.split(os.pathsep)):
        if (Path(folder) / "sko64_01.txt").is_file():
            return Path(folder).resolve()
    pytest.skip("needs the public instances: set ADEP_INSTANCES to a folder that holds them")


@pytest.fixture
def adep(tmp_path):
    """Run the real command in an empty folder; `status` is the exit status to insist on."""

    def run(*arguments, status=0, env=None, cwd=tmp_path):
        done = subprocess.run(
            [sys.executable, "-m", "adep_cli", *map(str, arguments)],
            cwd=cwd,
            env={**os.environ, **(env or {})},
            capture_output=True,
            encoding="utf-8",
            timeout=280,
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stderr
        return done

    return run
