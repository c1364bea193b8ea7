// What is selected, and the fields that change it.

const selectionName = ({ selected }) => (selected.length === 1 ? selected[0] : counted(selected.length, "trip"));

// Calls `commit` when a field has a new value: on Enter, on leaving it, or on a choice with the mouse.
// Arrow keys in a closed list fire "change" at every entry on the way, and those are no edits.
function whenCommitted(input, commit) {
  let browsing = false;
  const check = () => {
    browsing = false;
    if (input.value === input.dataset.shown) return;
    input.dataset.shown = input.value;
    commit(input.value);
  };
  input.addEventListener("keydown", (event) => {
    browsing = true;
    if (event.key === "Escape") input.value = input.dataset.shown;
    if (event.key !== "Enter") return;
    event.preventDefault();
    check();
  });
  input.addEventListener("keyup", ({ key }) => (key === "Enter" ? check() : (browsing = false)));
  input.addEventListener("pointerdown", () => (browsing = false));
  input.addEventListener("change", () => browsing || check());
  input.addEventListener("blur", check);
}

// What is being typed stays. A field that has just been entered stays selected, so that typing replaces its text.
function showValue(input, value) {
  const hasFocus = input.matches("input:focus");
  const isBeingTyped = hasFocus && input.value !== input.dataset.shown;
  input.dataset.shown = value;
  if (isBeingTyped || input.value === String(value)) return;
  input.value = value;
  if (hasFocus) input.select();
}

class SelectionPanel {
  constructor(editor) {
    this.editor = editor;
    editor.on("selection", () => this.show());
    const edits = {
      origin: (origin) => ["reroute", { origin }],
      destination: (destination) => ["reroute", { destination }],
      departure: (departure) => ["retime", { departure }],
      cars: (cars) => ["cars", { cars }],
      freight: (freight) => ["cars", { freight_cars: freight }],
    };
    for (const [name, editOf] of Object.entries(edits)) {
      const input = editor.part(name);
      whenCommitted(input, (value) => editor.editByField(...editOf(value)));
      input.addEventListener("keydown", ({ key }) => key === "Enter" && editor.part("stage").focus());
    }
    editor.part("find").addEventListener("keydown", ({ key, target }) => key === "Enter" && this.find(target.value));
  }

  find(text) {
    const { editor } = this;
    const { day } = editor;
    // T12 finds T0012 too.
    const loose = (name) =>
      name
        .trim()
        .toLowerCase()
        .replace(/(?<!\d)0+(?=\d)/g, "");
    const among = (names, word) => day.rows.filter((row) => loose(names[row]) === loose(word));
    const rowsOf = (word) =>
      [day.names, day.unitOf].map((names) => among(names, word)).find((rows) => rows.length) ?? [];
    const words = rowsOf(text).length
      ? [text]
      : text.split(text.includes(",") ? "," : " ").filter((word) => word.trim());
    const missing = words.find((word) => !rowsOf(word).length);
    if (missing) return editor.say(`There is no trip or unit '${missing.trim()}'.`, true);
    editor.selectRows(words.flatMap(rowsOf));
    editor.view.revealTrips(editor.rows);
    editor.part("stage").focus();
  }

  show() {
    const { editor } = this;
    const { day, line, rows } = editor;
    const showCommon = (name, valueOf) =>
      showValue(editor.part(name), new Set(rows.map(valueOf)).size === 1 ? valueOf(rows[0]) : "");
    editor.part("trip").disabled = !rows.length;
    for (const end of ["origin", "destination"]) {
      const select = editor.part(end);
      if (!select.length) fillSelect(select, [["", ""], ...turningStations(line)]);
      Object.assign(select.options[0], { hidden: true, text: rows.length ? "various" : "" });
      showCommon(end, (row) => day[end][row]);
    }
    showValue(editor.part("departure"), rows.length ? clockText(Math.min(...rows.map((row) => day.planned[row]))) : "");
    showCommon("cars", (row) => day.carsOf(row));
    showCommon("freight", (row) => day.freightCars[row]);
    editor.part("chosen").replaceChildren();
    this.describe(editor.part("chosen"));
  }

  describe(parent) {
    const { editor } = this;
    const { day, rows, selected } = editor;
    const link = (text, title, properties) => {
      parent.append(" ");
      return addHtml(parent, "button", { title, ...properties }, text);
    };
    const hint = "Click a trip to select it, and drag it in time. Shift adds more.";
    if (!rows.length) return addHtml(parent, "span", { className: "rw-hint" }, hint);
    const [row] = rows;
    addHtml(parent, "b", {}, rows.length > 3 ? counted(rows.length, "trip") : selected.join(", "));
    if (rows.length > 1) parent.append(" are selected.");
    if (rows.length === 1) {
      const shares = day.stationsOf(row).map((station) => day.fullness(row, station, "load") ?? 0);
      const arrives = clockText(day.arrival[row][day.destination[row]]);
      const load = day.emptyCars[row] ? "as an empty run" : `up to ${Math.round(100 * Math.max(...shares))}% full`;
      parent.append(` arrives at ${arrives}, ${load}.`);
      const partners = day.partners(row);
      if (partners.length) parent.append(" Coupled with");
      for (const other of partners) link(day.names[other], "Select it", { onclick: () => this.goTo(other) });
      if (partners.length) parent.append(".");
    }
    const chosen = new Set(selected);
    const hasRowmates = editor.state.services?.some(
      ({ names }) => new Set(names.map((name) => chosen.has(name))).size > 1,
    );
    const wider = [
      rows.length === 1 && day.dutyOf(row).length > 1 && [`duty ${day.unitOf[row]}`, "D", "select-duty"],
      hasRowmates && ["the whole row", "W", "select-row"],
    ].filter(Boolean);
    wider.forEach(([text, key, command], number) => {
      parent.append(number ? " or" : " Select");
      link(text, key).dataset.command = command;
    });
    if (wider.length) parent.append(".");
  }

  goTo(row) {
    this.editor.selectRows([row]);
    this.editor.part("stage").focus();
  }
}
