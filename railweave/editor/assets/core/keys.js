// The keyboard. Undo, redo and save work anywhere in the editor, and the other keys outside its fields.

class Keys {
  constructor(editor, commands) {
    Object.assign(this, { editor, commands, move: null });
    editor.root.addEventListener("keydown", (event) => {
      // A notebook would take the keys as its own commands.
      event.stopPropagation();
      // A key that is held down would press a button again and again.
      if (event.repeat && event.key === "Enter") return event.preventDefault();
      const work = event.target.closest("dialog") || !editor.day ? null : this.workFor(event);
      if (!work) return;
      event.preventDefault();
      if (!/^Arrow(Left|Right)$/.test(event.key)) this.letGo();
      work();
    });
    editor.root.addEventListener("keyup", ({ key }) => /^Arrow(Left|Right)$/.test(key) && this.letGo());
    editor.root.addEventListener("focusout", () => this.letGo());
  }

  workFor(event) {
    const { editor, commands } = this;
    const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
    const typing = event.target.matches("input:not([type=checkbox]), select");
    if (event.altKey) return null;
    if (event.ctrlKey || event.metaKey) {
      if (key === "s") return event.shiftKey ? commands["save-as"] : commands.save;
      // A field has these keys for itself while it holds text that is not yet an edit.
      const { value, dataset } = event.target;
      if (typing && event.target.matches("input") && (key === "a" || value !== dataset.shown)) return null;
      return { z: event.shiftKey ? commands.redo : commands.undo, y: commands.redo, a: commands["select-all"] }[key];
    }
    if (typing) return key === "Escape" ? () => editor.part("stage").focus() : null;
    const onDiagram = event.target === editor.part("stage") && {
      ArrowLeft: () => this.nudge(-1, event.shiftKey),
      ArrowRight: () => this.nudge(1, event.shiftKey),
      ArrowUp: () => this.step(-1, event.shiftKey),
      ArrowDown: () => this.step(1, event.shiftKey),
      PageUp: event.shiftKey ? () => editor.view.panLine(-editor.view.box.height / 3) : commands.earlier,
      PageDown: event.shiftKey ? () => editor.view.panLine(editor.view.box.height / 3) : commands.later,
      Home: commands.whole,
      Enter: () => editor.selected.length && editor.part("departure").select(),
    };
    const names = {
      a: "add",
      r: "repeat",
      Delete: "cancel",
      Backspace: "cancel",
      c: "couple",
      p: "part",
      e: "empty-runs",
      g: "riders",
      s: "stops",
      t: "turn",
      w: "select-row",
      d: "select-duty",
      v: "direction",
      n: "next-trouble",
      l: "to-table",
      f: "find",
      "/": "find",
      Escape: "select-none",
      "?": "help",
      "+": "time-in",
      "=": "time-in",
      "-": "time-out",
      "]": "line-in",
      "[": "line-out",
    };
    return onDiagram[key] ?? commands[names[key]];
  }

  // A key that is held down makes one change, when it is let go.
  nudge(sign, far) {
    const { editor } = this;
    if (!editor.selected.length) return editor.view.pan(sign / 8);
    this.move ??= editor.beginMove();
    this.move.seconds += sign * editor.stepSeconds * (far ? 4 : 1);
    editor.emit("preview");
  }

  letGo() {
    if (this.move) this.editor.finishMove(this.move);
    this.move = null;
  }

  // To the next trip that runs the same way. Without a selection, to the one in the middle of the diagram.
  step(sign, adding) {
    const { editor } = this;
    const { day, view } = editor;
    const from = editor.rows.at(-1);
    const offered = day.rows.filter((row) => view.shows(day, row));
    const middleOf = (row) => {
      const stations = day.stationsOf(row);
      return stations[stations.length >> 1];
    };
    let next;
    if (from === undefined || !offered.includes(from)) {
      const distance = (row) => Math.abs(day.departure[row][middleOf(row)] - view.middle);
      next = offered.toSorted((a, b) => distance(a) - distance(b))[0];
    } else {
      const sameWay = offered.filter((row) => day.direction[row] === day.direction[from]);
      sameWay.sort((a, b) => day.phaseOf(a) - day.phaseOf(b) || a - b);
      next = sameWay[sameWay.indexOf(from) + sign];
    }
    if (next === undefined) return;
    editor.selectRows([next], adding);
    view.keepInSight(day.departure[next][middleOf(next)]);
    editor.say(`${day.heading(next)}, leaving at ${clockText(day.planned[next])}.`);
  }
}
