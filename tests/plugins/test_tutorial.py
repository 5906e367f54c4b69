"""Follows docs/plugins.md from an empty folder to an installed plugin, without a network."""

import os
import re
import subprocess
import sys
from pathlib import Path

import mtabm as mt

PAGE = Path(__file__).parents[2] / "docs" / "plugins.md"


def test_the_package_installs_and_is_found_by_its_entry_point(tmp_path):
    package, site, elsewhere = (tmp_path / name for name in ("package", "site", "elsewhere"))
    package.mkdir()
    elsewhere.mkdir()
    for name, text in re.findall(r"```\w+\n# (\S+\.\w+)\n(.*?)```", PAGE.read_text("utf-8"), re.S):
        (package / name).write_text(text, "utf-8")

    def python(*arguments):
        paths = os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))
        environment = os.environ | {"PYTHONPATH": paths}
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(command, cwd=elsewhere, env=environment, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout

    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"]
    python("-m", "pip", "install", *offline, "--target", site, package)
    (package / "mtabm_weibull.py").unlink()

    assert re.search(rb"weibull_aging .* mtabm-weibull 0\.1\.0", python("-m", "mtabm", "list"))
    python("-m", "mtabm", "run", package / "weibull.toml", "--out", "results")
    described = mt.load(elsewhere / "results" / "result.nc").description
    assert described["model"]["catastrophe"]["scale"] == 5
    assert b"1 passed" in python("-m", "pytest", package)
