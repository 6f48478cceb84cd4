"""The tests compare the package with the command, which `cargo test` has built."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def command():
    program = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "debug" / "polyvof"

    def run(*arguments):
        output = subprocess.run([program, *map(str, arguments)], check=True, capture_output=True, text=True).stdout
        return json.loads(output) if "--json" in arguments else output

    return run


@pytest.fixture(scope="session")
def drop(command, tmp_path_factory):
    """Makes the file of a drop of curvature 2 / 0.35 on a kind of mesh."""
    folder = tmp_path_factory.mktemp("drops")

    def make(kind):
        path = folder / f"{kind}.vtu"
        if not path.exists():
            command("mesh", kind, "--cells", 12, "-o", folder / "mesh.vtu")
            command("init", folder / "mesh.vtu", "--shape", "sphere:0.5,0.48,0.51,0.35", "-o", path)
        return path

    return make
