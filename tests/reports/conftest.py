from functools import cache

import pytest


@pytest.fixture(scope="session")
def tab_for(browser):
    """One tab for each kind of device, since a tab that is used again need not compile Plotly again."""

    @cache
    def tab(**device):
        page = browser.new_page(offline=True, timezone_id="Asia/Kolkata", **device)
        page.set_default_timeout(90_000)
        return page

    return tab


@pytest.fixture
def visit(tab_for):
    """Opens a report in place of the last; afterwards, none may have logged an error or asked for another file."""
    trouble, watched = [], set()
    listeners = {
        "console": lambda message: message.type == "error" and trouble.append(message.text),
        "pageerror": lambda error: trouble.append(error),
        "request": lambda request: request.url.startswith(("file:", "blob:", "data:")) or trouble.append(request),
    }

    def open_report(path, width=1280, **device):
        page = tab_for(**device)
        for event, listener in () if page in watched else listeners.items():
            page.on(event, listener)
        watched.add(page)
        page.goto("about:blank")
        page.mouse.move(0, 0)
        page.set_viewport_size({"width": width, "height": 900})
        page.goto(path.as_uri())
        if path.name == "report.html":
            page.wait_for_selector("body[data-ready]")
        return page

    yield open_report
    for page in watched:
        for event, listener in listeners.items():
            page.remove_listener(event, listener)
    assert trouble == []
