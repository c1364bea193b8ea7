// The rows of a services file as a table. Changing a cell changes all trips of its row.
// Above the rows of a band stands a line for the whole band, in both directions.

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
      // By row, its line; and the line above it, which is shown where a band begins.
      lines: [],
      bandLines: [],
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
    const { editor, body, rows, lines, bandLines } = this;
    const selected = new Set(this.editor.selected);
    for (const line of [...lines.splice(rows.length), ...bandLines.splice(rows.length)]) line?.remove();
    while (lines.length < rows.length) lines.push(this.addLine(lines.length));
    this.panel.classList.toggle("rw-with-freight", editor.line.hasFreight || rows.some((row) => row.freightCars));
    rows.forEach((row, number) => {
      const line = lines[number];
      this.showBand(number);
      line.classList.toggle(
        "rw-lit",
        row.names.some((name) => selected.has(name)),
      );
      line.classList.toggle("rw-after-bands", number > 0 && !row.band && Boolean(rows[number - 1].band));
      line.classList.toggle("rw-empty-run", row.emptyCars > 0);
      line.title = row.emptyCars ? "Empty runs" : "";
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

  rowsOfBand(number) {
    return this.rows.filter(({ band }) => band === this.rows[number].band);
  }

  showBand(number) {
    const { band } = this.rows[number];
    const begins = Boolean(band) && this.rows[number - 1]?.band !== band;
    if (begins) this.bandLines[number] ??= this.addBandLine(number);
    const line = this.bandLines[number];
    if (line) line.hidden = !begins;
    if (!begins) return;
    const leading = this.leadingRow(number);
    line.pick.textContent = band;
    line.every.ariaLabel = `cycle of band ${band}`;
    const value = ServicesTable.COLUMNS.every(leading);
    if (line.every.dataset.shown !== value) showValue(line.every, value);
  }

  // A band's cycle is the longest interval among its rows in this direction.
  leadingRow(number) {
    const isUp = ({ origin, destination }) => origin > destination;
    const sameWay = this.rowsOfBand(number).filter((row) => isUp(row) === isUp(this.rows[number]));
    return sameWay.reduce((longest, row) => (row.every > longest.every ? row : longest));
  }

  addBandLine(number) {
    const line = this.body.insertRow(this.lines[number].sectionRowIndex);
    line.className = "rw-band";
    const name = addHtml(line, "td", { colSpan: 5 });
    line.pick = addHtml(name, "button", { title: "Select the trips of this band. Shift adds them." });
    line.pick.onclick = ({ shiftKey }) => this.select(this.rowsOfBand(number), shiftKey);
    const title = "The cycle of the whole band. It keeps its pattern and its hours.";
    line.every = addHtml(line.insertCell(), "input", { name: "cycle", title });
    addHtml(line, "td", { colSpan: 4 });
    whenCommitted(line.every, (value) =>
      this.edit([this.leadingRow(number), ...this.rowsOfBand(number)], "every", value),
    );
    return line;
  }

  select(rows, adding) {
    const { editor } = this;
    const names = rows.flatMap((row) => row.names);
    editor.select([...(adding ? editor.selected : []), ...names]);
    editor.view.revealTrips(names.map((name) => editor.day.rowOf.get(name)));
    editor.part("stage").focus();
  }

  edit(rows, column, value) {
    this.editor.editByField("row", { trips: rows.map(({ names }) => names[0]), column, value });
  }

  // An interval that is typed into one of the selected rows holds for them all.
  rowsToEdit(number, column) {
    const selected = new Set(this.editor.selected);
    const whole = this.rows.filter(({ names }) => names.every((name) => selected.has(name)));
    const row = this.rows[number];
    return column === "every" && whole.includes(row) ? [row, ...whole] : [row];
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
    line.pick.onclick = ({ shiftKey }) => this.select([this.rows[number]], shiftKey);
    line.inputs = Object.keys(ServicesTable.COLUMNS).map((name) => {
      const cell = line.insertCell();
      const isStation = name === "origin" || name === "destination";
      const input = addHtml(cell, isStation ? "select" : "input", {
        name,
        ariaLabel: `${name.replace("_", " ")}, row ${number + 1}`,
      });
      if (isStation) fillSelect(input, turningStations(editor.line));
      if (name === "freight_cars") cell.className = "rw-freight-only";
      whenCommitted(input, (value) => this.edit(this.rowsToEdit(number, name), name, value));
      return input;
    });
    return line;
  }

  // Up and down move between the rows, as in a spreadsheet.
  moveFocus(event) {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!step || event.target.matches("select")) return;
    const cell = event.target.closest("td");
    const number = this.lines.indexOf(cell.parentElement);
    if (number < 0) return;
    const next = this.lines[number + step]?.cells[cell.cellIndex].firstChild;
    event.preventDefault();
    next?.focus();
    next?.select?.();
  }
}
