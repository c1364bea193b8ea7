"""The editor where it really runs: in JupyterLab, and as a command in a folder that it may not write to."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import nbformat
import pytest
from editing import Tab, command
from support import ROOT

import railweave

PATIENCE_S = 180


def _is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def jupyter_lab(folder, home):
    """The address of a server of the test's own, which keeps its settings in `home` and asks for no news."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    token = secrets.token_hex(16)
    places = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    variables = dict.fromkeys(places, str(home)) | {"JUPYTER_TOKEN": token, "PYTHONPATH": str(ROOT)}
    flags = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        f"--port={port}",
        "--port-retries=0",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *flags], cwd=folder, env=os.environ | variables
    ) as server:
        try:
            deadline = time.monotonic() + PATIENCE_S
            while not _is_listening(port):
                assert server.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}/doc/tree/edit.ipynb?token={token}"
        finally:
            server.terminate()


def test_the_editor_works_as_a_widget_in_jupyterlab(day, tmp_path, browser):
    pytest.importorskip("jupyterlab")
    sources = ['import railweave\neditor = railweave.edit(".", "plan.csv")\neditor', "print(editor.changes)"]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), day / "edit.ipynb")
    wanted = railweave.load_plan(day, "plan.csv").shift(-1.75, "T5")
    with (
        jupyter_lab(day, tmp_path / "home") as address,
        browser.new_page(viewport={"width": 1500, "height": 1200}) as page,
    ):
        page.set_default_timeout(1000 * PATIENCE_S)
        page.goto(address)
        page.get_by_text("(ipykernel) | Idle").wait_for()
        page.get_by_text("import railweave").click()
        page.keyboard.press("Control+Enter")
        page.wait_for_selector(".rw-editor[data-drawn]")
        tab = Tab(page)
        assert tab.drag("T5", -120).startswith("Moved T5 2 min earlier")
        # To the notebook, D twice would delete the cell, and Ctrl+S save the notebook.
        tab.press("ArrowRight", "d", "d")
        assert "Saved 6 trips" in tab.press("Control+s")
        assert railweave.load_plan(day, "plan.csv") == wanted
        page.get_by_text("print(editor.changes)").click()
        page.keyboard.press("Control+Enter")
        page.locator(".jp-RenderedText", has_text="Moved T5 15 s later").wait_for()


def _bound_by_permissions():
    """What to put before a command. Root writes anywhere, unless it gives that right up."""
    if os.name != "posix":
        pytest.skip("Folders have no such permissions here")
    if os.geteuid():
        return []
    wrapper = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
    if not shutil.which("setpriv") or subprocess.run([*wrapper, "true"], check=False).returncode:
        pytest.skip("Permissions do not bind root, and setpriv cannot make them")
    return wrapper


def test_a_folder_that_cannot_be_written_to_loses_nothing(day, tmp_path, context):
    before = {path: path.read_bytes() for path in day.iterdir()}
    day.chmod(0o555)
    try:
        words = day, day / "plan.csv", "--no-browser"
        with command(*words, wrapper=_bound_by_permissions()) as (_, address), context.new_page() as page:
            page.goto(address)
            tab = Tab(page)
            tab.drag("T5", 60)
            assert "cannot be written to" in page.inner_text(".rw-warning")
            page.keyboard.press("Control+s")
            with page.expect_download() as started:
                page.get_by_role("dialog", name="The plan was not saved").get_by_text("Download a copy").click()
            started.value.save_as(tmp_path / "copy.csv")
            tab.settle()
            assert page.inner_text(".rw-status") == "unsaved changes"
    finally:
        day.chmod(0o755)
    assert {path: path.read_bytes() for path in day.iterdir()} == before
    assert railweave.load_plan(day, tmp_path / "copy.csv") == railweave.load_plan(day, "plan.csv").shift(1, "T5")
