"""The front end as one anywidget module. Its scripts are joined as they stand, so there is nothing to build."""

import json
from pathlib import Path

from reports.page.shared_scripts import shared_script

ASSETS = Path(__file__).parent / "assets"
_SCRIPT_FOLDERS = ("core", "diagram", "panels")


def asset(name: str) -> str:
    return (ASSETS / name).read_text("utf-8")


def module_text() -> str:
    scripts = [path.read_text("utf-8") for folder in _SCRIPT_FOLDERS for path in sorted((ASSETS / folder).glob("*.js"))]
    return "\n".join([f"const MARKUP = {json.dumps(asset('editor.html'))};", shared_script(), *scripts])
