"""Draws the pictures in docs/pictures with the product. Run `make pictures`."""

from pathlib import Path

import railweave

DOCS = Path(__file__).parent
TINY = DOCS.parent / "tests" / "cases" / "tiny"
# For each manoeuvre: the timetable that has it, and the times and km to show.
MANOEUVRES = {
    "couple-station": ("station", "09:04", "09:15", 5.0, -0.4),
    "decouple-station": ("station", "09:13", "09:25", 10.9, 4.1),
    "couple-section": ("section", "09:06", "09:16", 5.4, 1.0),
    "decouple-section": ("section", "09:12", "09:22", 8.3, 4.1),
}


def draw_manoeuvres() -> None:
    for name, (timetable, start, end, *km) in MANOEUVRES.items():
        case = TINY / "signalled.toml", TINY / "plan.csv"
        figure = railweave.replay(*case, timetable=TINY / f"timetable-{timetable}.csv").plot()
        figure.update_xaxes(range=[f"2000-01-01 {time}" for time in (start, end)])
        figure.update_yaxes(range=km, title_text="Station (km)")
        figure.update_layout(title_text="", height=400, margin_t=10)
        railweave.save_image(figure, DOCS / "pictures" / f"{name}.png", width=760)


def draw_diagram() -> None:
    scenario = railweave.load_scenario("wuxi-signalled").with_rules(coupling="station")
    result = railweave.optimize(scenario, generations=60)
    figure = result.plot("diagram", result.front["plan"].iloc[-1])
    railweave.save_image(figure.update_layout(height=700), DOCS / "pictures" / "diagram.png", width=1200)


if __name__ == "__main__":
    draw_manoeuvres()
    draw_diagram()
