import subprocess
import tomllib

import pytest

from tests.conftest import ROOT


def test_the_wheel_carries_exactly_the_tracked_instances_configs_and_examples():
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    tracked = subprocess.check_output(
        ["git", "ls-files", "instances", "configs", "examples", "results/bounds/*.csv"],
        cwd=ROOT,
        text=True,
    )
    build = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]
    assert sorted(build["targets"]["wheel"]["force-include"]) == sorted(tracked.split())
