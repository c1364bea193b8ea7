"""What a reader does with a report in the browser."""


def settle(page):
    page.evaluate("plots.work()")


def station_range(page):
    return page.eval_on_selector("#plot-diagram", "plot => plot.layout.yaxis.range")


def spot_of(page, plot, x, y):
    page.locator(plot).scroll_into_view_if_needed()
    place = """(plot, [x, y]) => {
        const { xaxis, yaxis } = plot._fullLayout, box = plot.getBoundingClientRect();
        return [box.left + xaxis._offset + xaxis.d2p(x), box.top + yaxis._offset + yaxis.d2p(y)];
    }"""
    return page.eval_on_selector(plot, place, [x, y])


def hover_point(page, plot, x, y):
    spot = spot_of(page, plot, x, y)
    page.mouse.move(*spot)
    page.wait_for_selector(f"{plot} .hovertext")
    return spot


def click_point(page, plot, x, y):
    page.mouse.click(*hover_point(page, plot, x, y))


def download(page, kind, folder):
    with page.expect_download() as started:
        page.click(f"#download-{kind}")
    started.value.save_as(folder / f"{kind}.csv")
    return folder / f"{kind}.csv"


def tap_with_mouse_events(page, x, y):
    """A tap, and the mouse events that a browser sends after one, for pages that know nothing of touch."""
    page.touchscreen.tap(x, y)
    follow = """([clientX, clientY]) => {
        for (const type of ["mousemove", "mousedown", "mouseup", "click"]) {
            const event = new MouseEvent(type, { clientX, clientY, bubbles: true, cancelable: true, view: window });
            document.elementFromPoint(clientX, clientY).dispatchEvent(event);
        }
    }"""
    page.evaluate(follow, [x, y])
