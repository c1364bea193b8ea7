"""Railweave as it is installed and started, and the files that its releases wrote."""

import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from support import ROOT, TINY

import railweave

LEFTOVERS = shutil.ignore_patterns(".*", "__pycache__", "build", "out", "*.egg-info")
PIP = sys.executable, "-m", "pip", "install", "--quiet", "--no-index", "--no-deps", "--no-build-isolation"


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
    source, site = shutil.copytree(ROOT, tmp_path / "source", ignore=LEFTOVERS), tmp_path / "site"
    subprocess.run([*PIP, "--no-compile", "--target", site, source], check=True)
    for package in ("railweave", "reports", "optimize", "scenarios", "simcore"):
        installed, written = ({p.relative_to(root) for p in (root / package).rglob("*")} for root in (site, source))
        assert installed == written
    code = "import railweave; railweave.check('wuxi-signalled', out='out'); print(railweave.__file__)"
    assert python(code, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)}).startswith(str(site))
    assert (tmp_path / "out" / "report.html").stat().st_size > 1e6


@pytest.mark.slow
def test_an_editable_install_is_found_beside_a_clone_of_the_same_name(tmp_path):
    clone, prefix = shutil.copytree(ROOT, tmp_path / "railweave", ignore=LEFTOVERS), tmp_path / "prefix"
    subprocess.run([*PIP, "--ignore-installed", "--prefix", prefix, "--editable", clone], check=True)
    (site,) = prefix.rglob("site-packages")
    code = f"import site; site.addsitedir({str(site)!r}); import railweave; print(railweave.__file__)"
    found = subprocess.run([sys.executable, "-ES", "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert found.stdout.strip() == str(clone / "railweave" / "__init__.py")


def test_ctrl_c_during_the_first_imports_ends_without_a_traceback():
    code = (
        "import signal, sys; from railweave.__main__ import main\n"
        "sys.addaudithook(lambda name, what: name == 'import' and what[0] == 'typer' and signal.raise_signal(2))\n"
        "main()"
    )
    done = subprocess.run([sys.executable, "-c", code, "--version"], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "")


def test_files_of_format_1_open_whole():
    line, run = (ROOT / "tests" / "stored" / "format-1" / name for name in ("line", "run"))
    assert railweave.replay(line, line / "plan.csv").figures.total_wait_min == pytest.approx(3042)
    for _, row in pd.read_csv(run / "front.csv").iterrows():
        plan, timetable = (run / folder / f"{row['plan']}.csv" for folder in ("plans", "timetables"))
        figures = railweave.replay(line, plan, timetable=timetable).figures.to_dict()
        stored = row.drop(["plan", "validated", "recommended"]).to_dict()
        assert {name: figures[name] for name in stored} == pytest.approx(stored, abs=1e-6)
