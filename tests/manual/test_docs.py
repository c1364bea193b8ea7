"""The manual's examples and the notebooks run, and the reference is complete."""

import re
import runpy
import shlex

import nbformat
import pytest
import typer
from nbclient import NotebookClient
from support import QUICK_FLAGS, ROOT

import railweave
from railweave.cli import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.manual
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for code in blocks(page, "python"):
        exec(code, {})
        assert capsys.readouterr().out


@pytest.mark.manual
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name)
def test_command_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in "".join(blocks(page, "console")).splitlines():
        words = shlex.split(line, comments=True)[2:]
        assert cli(*words, *(QUICK_FLAGS if words[0] in ("optimize", "compare") else ())).code == 0, line


@pytest.mark.manual
@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_run(path, tmp_path):
    notebook = NotebookClient(nbformat.read(path, 4), resources={"metadata": {"path": tmp_path}}).execute()
    assert all(cell.outputs for cell in notebook.cells if cell.cell_type == "code")


@pytest.mark.manual
def test_the_reference_is_what_the_code_gives():
    pages = runpy.run_path(str(ROOT / "docs" / "write_reference.py"))["pages"]()
    stale = [path.name for path, text in pages.items() if path.read_text(encoding="utf-8") != text]
    assert stale == [], "Run make docs."


def names_in_code(page):
    """The whole words in inline code, so that `--out` does not pass for `--outline`."""
    pieces = re.findall(r"`([^`]+)`", page.read_text(encoding="utf-8"))
    return set(re.findall(r"[\w-]+", " ".join(pieces)))


def test_the_reference_names_every_flag_and_export():
    commands, api = (names_in_code(ROOT / "docs" / "reference" / f"{name}.md") for name in ("commands", "api"))
    for command in typer.main.get_command(app).commands.values():
        flags = {flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")}
        assert flags - commands == set()
    assert set(railweave.__all__) - api == {"__version__"}
    assert all(hasattr(railweave, name) for name in railweave.__all__)


def test_links_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())]
    assert links and [link for page, link in links if not (page.parent / link).exists()] == []
