// The main figures with their differences, and whether the day is feasible.

// Each place is a link to the diagram. A list of thousands would only slow the page down.
function fillPlaces(editor, list, places, most = 400) {
  list.replaceChildren();
  for (const place of places.slice(0, most)) {
    const button = addHtml(addHtml(list, "li"), "button", { onclick: () => editor.goTo(place) });
    const linked = place.time !== null || place.stations.length || place.trips.length;
    if (linked) addHtml(button, "time", {}, place.time === null ? "Show" : clockText(place.time));
    const text = addHtml(button, "span", {}, place.text, place.hint ? ` ${place.hint}` : "");
    if (place.isNew) text.prepend(addHtml(text, "b", { className: "rw-new" }, "New: "));
  }
}

class EffectPanel {
  constructor(editor) {
    this.editor = editor;
    editor.on("figures", (state) => this.showFigures(state));
    editor.on("details", (action) => {
      if (action === "reasons") fillPlaces(editor, editor.part("reasons"), editor.details.reasons);
      if (action === "riders") editor.part("who").textContent = editor.details.riders.summary;
      const part = { reasons: "reasons", riders: "who" }[action];
      if (part) editor.part(part).classList.remove("rw-stale");
    });
  }

  showFigures({ figures, headline, feasible }) {
    const { editor } = this;
    const tiles = this.editor.part("tiles");
    tiles.replaceChildren();
    for (const figure of headline.map((name) => figures.find((other) => other.name === name))) {
      const tile = addHtml(tiles, "button", {
        className: "rw-tile",
        onclick: () => editor.goToFigure(figure),
        title: `${figure.title}, as opened: ${figure.opened}`,
      });
      Object.assign(tile.dataset, { figure: figure.name, verdict: figure.verdict });
      addHtml(tile, "span", {}, figure.words);
      addHtml(addHtml(tile, "b", {}, figure.text), "small", {}, figure.unit);
      addHtml(tile, "em", {}, figure.difference ? `${figure.difference} ${figure.verdict}` : "as opened");
    }
    editor.part("verdict").textContent = feasible ? "The plan is feasible." : "The plan is not feasible:";
    editor.part("not-feasible").hidden = feasible;
    editor.part("effect").classList.toggle("rw-infeasible", !feasible);
    for (const name of ["reasons", "who"]) editor.part(name).classList.add("rw-stale");
    if (feasible) editor.part("reasons").replaceChildren();
  }
}
