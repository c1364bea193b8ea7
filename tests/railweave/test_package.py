"""Railweave as it is installed and started, and the files that its releases wrote."""

import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from support import ROOT, TINY

import railweave


def python(code, **options):
    return subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, text=True, **options).stdout


def test_help_and_version_import_no_heavy_library(cli):
    code = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules))\n"
        "from railweave.cli import main; main(['--help'])"
    )
    printed = python(code).split()
    assert "optimize" in printed and not {"numpy", "pandas", "numba", "plotly", "pydantic", "simpy"} & set(printed)
    assert cli("--version").out == f"railweave {railweave.__version__}\n"


@pytest.mark.slow
def test_after_the_first_run_nothing_recompiles():
    code = (
        "import railweave; from numba.core import event\n"
        "with event.install_recorder('numba:compile') as compiled:\n"
        "    railweave.optimize(railweave.init().scenario, generations=1, front_size=3, free='departures').html()\n"
        "print(len(compiled.buffer))"
    )
    railweave.optimize(TINY / "signalled.toml", generations=1).html()
    assert python(code, cwd=ROOT) == "0\n"


@pytest.mark.slow
def test_a_built_wheel_has_its_data_and_page_and_runs_from_another_folder(tmp_path):
    leftovers = shutil.ignore_patterns(".*", "__pycache__", "build", "out", "*.egg-info")
    source, site = shutil.copytree(ROOT, tmp_path / "source", ignore=leftovers), tmp_path / "site"
    pip = sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-index"
    subprocess.run([*pip, "--no-deps", "--no-build-isolation", "--no-compile", "--target", site, source], check=True)
    for package in ("railweave", "reports", "optimize", "scenarios", "simcore"):
        installed, written = ({p.relative_to(root) for p in (root / package).rglob("*")} for root in (site, source))
        assert installed == written
    code = "import railweave; railweave.check('wuxi-signalled', out='out'); print(railweave.__file__)"
    assert python(code, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)}).startswith(str(site))
    assert (tmp_path / "out" / "report.html").stat().st_size > 1e6


def test_files_of_format_1_open_whole():
    line, run = (ROOT / "tests" / "stored" / "format-1" / name for name in ("line", "run"))
    assert railweave.replay(line, line / "plan.csv").figures.total_wait_min == pytest.approx(3042)
    for _, row in pd.read_csv(run / "front.csv").iterrows():
        plan, timetable = (run / folder / f"{row['plan']}.csv" for folder in ("plans", "timetables"))
        figures = railweave.replay(line, plan, timetable=timetable).figures.to_dict()
        stored = row.drop(["plan", "validated", "recommended"]).to_dict()
        assert {name: figures[name] for name in stored} == pytest.approx(stored, abs=1e-6)
