// The tabs beside the diagram: changes, conflicts, manoeuvres and all figures. Only the open one is filled.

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
    editor.on("details", () => {
      const { conflicts, manoeuvres } = editor.details;
      const fresh = conflicts?.filter(({ isNew }) => isNew).length;
      this.tab("manoeuvres").lastChild.textContent = manoeuvres.length;
      if (conflicts) {
        const count = { textContent: fresh ? `${fresh} new` : conflicts.length, className: fresh ? "rw-new" : "" };
        Object.assign(this.tab("conflicts").lastChild, count);
      }
      if (["conflicts", "manoeuvres"].includes(this.open)) this.choose(this.open);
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
      const onclick = () => (editor.part("stage").focus(), editor.send({ action: "go", position: step }));
      const look = { className: step > position ? "rw-undone" : "", ariaCurrent: String(step === position) };
      addHtml(
        addHtml(list, "li"),
        "button",
        { ...look, onclick, title: "Go to the plan after this change" },
        step ? `${step}. ${text}` : text,
      );
    });
    panel.scrollTop = list.children[position].offsetTop - panel.clientHeight / 2;
  }

  conflicts(panel) {
    const none = this.editor.line.signalled
      ? "The timetabler had no conflict to resolve."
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
    for (const { name, title, text, opened, difference, verdict } of this.editor.state.figures) {
      const line = addHtml(body, "tr", { title: verdict });
      Object.assign(line.dataset, { figure: name, verdict });
      for (const cell of [title, text, opened, difference]) addHtml(line, "td", {}, cell);
    }
  }
}
