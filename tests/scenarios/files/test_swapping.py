"""A results folder is all old or all new. What only Windows does is played by stand-ins."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, TINY

import railweave
from scenarios.files.folders import OutputFolder
from scenarios.files.swapping import part_beside, write_atomically

OLD = {"a.csv": b"old a", "plans/b.csv": b"old b", "c.csv": b"old c", "stale.csv": b"old"}
NEW = {"a.csv": b"new a", "added.csv": b"new", "mine.csv": b"new", "plans/b.csv": b"new b", "c.csv": b"new c"}


def listing(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def results(folder):
    return {name: data for name, data in listing(folder).items() if name != ".railweave.json"}


@pytest.fixture
def folder(tmp_path):
    (out := OutputFolder(tmp_path / "out", "replay", ())).write(OLD)
    (out.path / "mine.csv").write_bytes(b"the user's")
    return out


def open_in_excel(monkeypatch, held):
    """Windows neither replaces nor renames a file that is open."""
    for name in ("replace", "rename"):

        def move(source, target, real=getattr(os, name)):  # noqa: B008
            if held in (Path(source), Path(target)):
                raise PermissionError(13, "Access is denied", str(source), None, str(target))
            real(source, target)

        monkeypatch.setattr(os, name, move)


@pytest.mark.parametrize("name", ["a.csv", "c.csv", "stale.csv", "mine.csv"])
@pytest.mark.parametrize("has_links", [True, False])
def test_an_open_file_is_named_and_both_results_are_kept(folder, monkeypatch, name, has_links):
    before = listing(folder.path)
    open_in_excel(monkeypatch, folder.path / name)
    if not has_links:
        monkeypatch.setattr(os, "link", lambda *_: os.stat(folder.path / "no such file"))
    with pytest.raises(railweave.InputError, match=rf"out.{name}: cannot be replaced .* close it.* in .*out\.new\.$"):
        folder.write(NEW)
    assert listing(folder.path) == before and results(folder.path.with_name("out.new")) == NEW


def test_a_single_open_file_is_named_and_leaves_no_part(folder, monkeypatch):
    before = listing(folder.path)
    open_in_excel(monkeypatch, folder.path / "a.csv")
    with pytest.raises(railweave.InputError, match=r"a\.csv: cannot be replaced .* close it"):
        write_atomically(folder.path / "a.csv", b"new")
    assert listing(folder.path) == before


def test_ctrl_c_waits_until_the_swap_is_done(folder, monkeypatch):
    def interrupted(source, target, real=os.replace):
        real(source, target)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(os, "replace", interrupted)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        folder.write(NEW)
    assert signal.signal(signal.SIGINT, usual) is signal.default_int_handler
    assert results(folder.path) == NEW | {"mine.csv.1.bak": b"the user's"}


def stopped_in_the_swap(folder, stop):
    """The exit code of a process that is sent a signal just after it has replaced the first result."""
    code = f"""
import os, signal
from scenarios.files.folders import OutputFolder

def replace(source, target, real=os.replace):
    real(source, target)
    if target.name == "a.csv":
        signal.raise_signal({stop.value})

os.replace = replace
OutputFolder({str(folder.path)!r}, "replay", ()).write({NEW!r})
"""
    return subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode


def test_sigterm_waits_until_the_swap_is_done(folder):
    assert stopped_in_the_swap(folder, signal.SIGTERM) == -signal.SIGTERM
    assert results(folder.path) == NEW | {"mine.csv.1.bak": b"the user's"}


def test_after_sigkill_the_folder_says_that_it_is_incomplete_until_the_same_command_has_run(folder):
    assert stopped_in_the_swap(folder, signal.SIGKILL) == -signal.SIGKILL
    OutputFolder(folder.path, "gtfs", ()).write({"stops.txt": b""})
    assert b"old and new ones may be mixed" in results(folder.path)["INCOMPLETE-evaluate.txt"]
    folder.write(NEW)
    assert results(folder.path) == NEW | {"mine.csv.1.bak": b"the user's", "stops.txt": b""}


def test_a_disk_without_links_or_permissions_takes_the_files(folder, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(1, "Operation not permitted")

    for name in ("chmod", "link", "utime"):
        monkeypatch.setattr(os, name, refuse)
    folder.write(NEW)
    write_atomically(folder.path / "private", b"mine", 0o600)
    assert results(folder.path) == NEW | {"mine.csv.1.bak": b"the user's", "private": b"mine"}
    assert (folder.path / "private").stat().st_mode & 0o777 == 0o600


def test_the_next_run_removes_the_parts_of_a_killed_run_but_not_of_a_live_one(folder):
    with subprocess.Popen([sys.executable, "-c", ""]) as ended:
        pass
    stale = [folder.path / f".{ended.pid:08x}{'0' * 24}.part", folder.path / "plans" / f".{'f' * 32}.part"]
    kept = [part_beside(folder.path / "a.csv"), folder.path / ".notes.part"]
    for path in stale + kept:
        path.touch()
    folder.write(NEW)
    assert sorted(folder.path.rglob("*.part")) == sorted(kept)


def test_a_read_only_folder_is_refused_before_the_work_although_windows_would_pass_it(tmp_path, monkeypatch):
    def refuse(path, *_, **__):
        raise PermissionError(13, "Access is denied", str(path))

    monkeypatch.setattr(os, "access", lambda *_: True)
    monkeypatch.setattr(Path, "touch", refuse)
    with pytest.raises(railweave.InputError, match="not a folder that can be written to"):
        OutputFolder(tmp_path / "out", "search", ()).check(["front.csv"])


def test_the_record_of_a_run_has_the_version_of_the_solver(tmp_path):
    railweave.optimize(TINY, generations=1, population=8, out=tmp_path)
    assert "scipy" in json.loads((tmp_path / "run.json").read_text())["versions"]
