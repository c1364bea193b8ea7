// The rows of a services file as a table. Changing a cell changes all trips of its row.

class ServicesTable {
  static COLUMNS = {
    band: (row) => row.band,
    origin: (row) => row.origin,
    destination: (row) => row.destination,
    first: (row) => clockText(row.first),
    every: (row) => (row.every ? minutesText(row.every) : ""),
    count: (row) => row.names.length,
    last: (row) => clockText(row.first + row.every * (row.names.length - 1)),
    cars: (row) => row.cars,
    freight_cars: (row) => row.freightCars,
  };

  constructor(editor) {
    Object.assign(this, {
      editor,
      panel: editor.part("services"),
      body: editor.part("services").querySelector("tbody"),
    });
    // Building the table would hold up the first picture.
    editor.on("selection", () => (this.body.rows.length ? this.show() : painted().then(() => this.show())));
    // A new reason below the table takes some of its height.
    const focused = () => this.body.querySelector("tr:focus-within");
    editor.on("details", () => focused() && this.scrollTo(focused()));
    this.body.addEventListener("keydown", (event) => this.moveFocus(event));
  }

  get rows() {
    return this.editor.state.services ?? [];
  }

  // Lines are kept and filled again, so that the focus stays where it is.
  show() {
    const { editor, body, rows } = this;
    const selected = new Set(this.editor.selected);
    while (body.rows.length > rows.length) body.deleteRow(-1);
    while (body.rows.length < rows.length) this.addLine(body.rows.length);
    this.panel.classList.toggle("rw-with-freight", editor.line.hasFreight || rows.some((row) => row.freightCars));
    rows.forEach((row, number) => {
      const line = body.rows[number];
      line.classList.toggle(
        "rw-lit",
        row.names.some((name) => selected.has(name)),
      );
      line.classList.toggle("rw-band-begins", number > 0 && rows[number - 1].band !== row.band);
      line.pick.textContent = row.origin > row.destination ? "↑" : "↓";
      for (const input of line.inputs) {
        const value = String(ServicesTable.COLUMNS[input.name](row));
        if (input.dataset.shown !== value) showValue(input, value);
        if (input.options) input.title = editor.line.stations[value];
      }
    });
    const lit = body.querySelector(".rw-lit");
    if (lit && lit !== this.lit && !body.matches(":focus-within, :hover"))
      requestAnimationFrame(() => this.scrollTo(lit));
    this.lit = lit;
  }

  scrollTo({ offsetTop }) {
    const { scrollTop, clientHeight } = this.panel;
    if (offsetTop < scrollTop + 24 || offsetTop > scrollTop + clientHeight - 24)
      this.panel.scrollTop = offsetTop - clientHeight / 2;
  }

  addLine(number) {
    const { editor } = this;
    const line = this.body.insertRow();
    line.pick = addHtml(line.insertCell(), "button", { title: "Select the trips of this row. Shift adds them." });
    line.pick.ariaLabel = `Select row ${number + 1}`;
    line.pick.onclick = ({ shiftKey }) => {
      editor.select([...(shiftKey ? editor.selected : []), ...this.rows[number].names]);
      editor.view.revealTrips(this.rows[number].names.map((name) => editor.day.rowOf.get(name)));
      editor.part("stage").focus();
    };
    line.inputs = Object.keys(ServicesTable.COLUMNS).map((name) => {
      const cell = line.insertCell();
      const isStation = name === "origin" || name === "destination";
      const input = addHtml(cell, isStation ? "select" : "input", {
        name,
        ariaLabel: `${name.replace("_", " ")}, row ${number + 1}`,
      });
      if (isStation) fillSelect(input, turningStations(editor.line));
      if (name === "freight_cars") cell.className = "rw-freight-only";
      whenCommitted(input, (value) =>
        editor.edit("row", { trips: this.rows[number].names.slice(0, 1), column: name, value }),
      );
      return input;
    });
  }

  // Up and down move between the rows, as in a spreadsheet.
  moveFocus(event) {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!step || event.target.matches("select")) return;
    const cell = event.target.closest("td");
    const next = this.body.rows[cell.parentElement.sectionRowIndex + step]?.cells[cell.cellIndex].firstChild;
    event.preventDefault();
    next?.focus();
    next?.select?.();
  }
}
