// The tabs beside the diagram: changes, riders, conflicts, manoeuvres and all figures. Only the open one is filled.

class Lists {
  static MOST_PLACES = 400;

  constructor(editor) {
    Object.assign(this, { editor, tabs: [...editor.part("tabs").children], open: null });
    for (const tab of this.tabs) tab.onclick = () => this.choose(tab.name);
    editor.on("state", () => {
      this.tab("services").hidden = !editor.state.services;
      this.tab("changes").lastChild.textContent = editor.state.position;
      if (!this.open || this.tab(this.open).hidden) this.open = editor.state.services ? "services" : "changes";
      this.choose(this.open);
    });
    editor.on("details", (action) => {
      const { conflicts, manoeuvres } = editor.details;
      if (action === "manoeuvres") this.tab("manoeuvres").lastChild.textContent = manoeuvres.length;
      if (action === "conflicts") {
        const fresh = conflicts.filter(({ isNew }) => isNew).length;
        const count = { textContent: fresh ? `${fresh} new` : conflicts.length, className: fresh ? "rw-new" : "" };
        Object.assign(this.tab("conflicts").lastChild, count);
      }
      if (this.open === action) this.choose(this.open);
    });
  }

  tab(name) {
    return this.tabs.find((tab) => tab.name === name);
  }

  choose(name) {
    this.open = name;
    for (const tab of this.tabs) {
      tab.ariaSelected = String(tab.name === name);
      this.editor.part(tab.name).hidden = tab.name !== name;
    }
    this[name]?.(this.editor.part(name));
  }

  changes(panel) {
    const { editor } = this;
    const list = panel.querySelector("ol");
    const { changes, position } = editor.state;
    list.replaceChildren();
    ["The plan as opened.", ...changes].forEach((text, step) => {
      const onclick = () => {
        editor.part("stage").focus();
        editor.send({ action: "go", position: step });
      };
      const look = { className: step > position ? "rw-undone" : "", ariaCurrent: String(step === position) };
      const title = "Go to the plan after this change";
      addHtml(addHtml(list, "li"), "button", { ...look, onclick, title }, step ? `${step}. ${text}` : text);
    });
    panel.scrollTop = list.children[position].offsetTop - panel.clientHeight / 2;
  }

  riders(panel) {
    const { editor } = this;
    const table = panel.querySelector("table");
    const riders = editor.details?.revision === editor.state.revision && editor.details.riders;
    table.classList.toggle("rw-stale", !riders);
    if (!riders) return;
    table.replaceChildren();
    const count = (number, signDisplay) => (number ? number.toLocaleString("en", { signDisplay }) : "");
    for (const { title, rows } of riders.tables) {
      const body = table.createTBody();
      const head = body.insertRow();
      for (const text of [title, "Worse off", "Better off", "Unserved", "Minutes"]) addHtml(head, "th", {}, text);
      for (const { name, lose, gain, unserved, minutes, spot } of rows) {
        const line = body.insertRow();
        line.dataset.verdict = (unserved || minutes) > 0 ? "worse" : "better";
        addHtml(line.insertCell(), "button", { className: "rw-link", onclick: () => editor.goTo(spot) }, name);
        for (const text of [count(lose), count(gain), count(unserved, "always"), count(minutes, "always")])
          line.insertCell().append(text);
      }
    }
  }

  conflicts(panel) {
    const none = this.editor.line.signalled
      ? "No trip is held or slowed for another."
      : "Ideal rules ignore headways, so there are no conflicts.";
    this.places(panel, "conflicts", none);
  }

  manoeuvres(panel) {
    this.places(panel, "manoeuvres", "No trips couple, part or overtake on the way.");
  }

  places(panel, name, none) {
    const { details, state } = this.editor;
    const [hint, list] = panel.children;
    const places = details?.revision === state.revision && details[name];
    list.classList.toggle("rw-stale", !places);
    if (!places) return;
    const cut = places.length > Lists.MOST_PLACES ? `The first ${Lists.MOST_PLACES}; the diagram marks all.` : "";
    hint.textContent = places.length ? cut : none;
    fillPlaces(this.editor, list, places, Lists.MOST_PLACES);
  }

  figures(panel) {
    const body = panel.querySelector("tbody");
    body.replaceChildren();
    for (const figure of this.editor.state.figures) {
      const { name, title, text, opened, difference, verdict } = figure;
      const line = addHtml(body, "tr", { title: verdict });
      Object.assign(line.dataset, { figure: name, verdict });
      const onclick = () => this.editor.goToFigure(figure);
      addHtml(line.insertCell(), "button", { className: "rw-link", onclick }, title);
      for (const cell of [text, opened, difference]) addHtml(line, "td", {}, cell);
    }
  }
}
