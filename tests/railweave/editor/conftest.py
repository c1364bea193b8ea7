import shutil
from contextlib import ExitStack

import pytest
from editing import BANDS, SERVICES, Tab, serving, session_on
from support import CASES


@pytest.fixture
def day(tmp_path, monkeypatch):
    """A copy of the six-trip day, as the current folder, with a services file beside its plan."""
    folder = shutil.copytree(CASES / "tiny-day", tmp_path / "day")
    (folder / "services.csv").write_text(SERVICES)
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def fork(tmp_path, monkeypatch):
    """A copy of the six stations that fork, as the current folder."""
    folder = shutil.copytree(CASES / "tiny-fork", tmp_path / "fork")
    (folder / "bands.csv").write_text(BANDS)
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture(scope="module")
def context(browser):
    """One window, which a blank tab keeps open. Each editor has a port, and so a storage, of its own."""
    with browser.new_context(viewport={"width": 1280, "height": 800}) as window:
        window.new_page()
        yield window


@pytest.fixture
def open_editor(context):
    """Afterwards, no page may have failed, or asked for anything but the editor's own server."""
    trouble, addresses = [], ["blob:", "data:", "file:"]
    listeners = {
        "weberror": lambda failure: trouble.append(failure.error),
        "request": lambda request: request.url.startswith(tuple(addresses)) or trouble.append(request.url),
    }
    with ExitStack() as stack:
        for event, listener in listeners.items():
            context.on(event, listener)
            stack.callback(context.remove_listener, event, listener)

        def open_tab(scenario, plan=None, host="127.0.0.1"):
            address = stack.enter_context(serving(session_on(scenario, plan))).replace("127.0.0.1", host)
            addresses.append(address.partition("?")[0])
            page = context.new_page()
            page.goto(address)
            return Tab(page)

        yield open_tab
        for page in context.pages[1:]:
            page.close()
    assert trouble == []
