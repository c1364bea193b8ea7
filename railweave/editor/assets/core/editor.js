// What the parts share: the last state that the session sent, the selection, and the way to ask for a change.
// The plan itself lives in Python.
// Parts listen for "figures", "state", "details", "selection", "preview" and "view".

class Editor {
  static DETAILS_AFTER_MS = 150;
  static PATIENCE_MS = 3000;
  static DETAILS = ["reasons", "manoeuvres", "riders", "conflicts"];

  constructor(root, link) {
    Object.assign(this, { root, link, listeners: {}, selected: [], details: null, spot: null });
    // `refusal` says why what was last typed into a field was not taken, until something else is done.
    this.refusal = null;
    // `moving` are the trips that are drawn shifted, while they are dragged or the session has not yet answered.
    Object.assign(this, { queue: Promise.resolve(), waiting: 0, moving: [] });
  }

  part(name) {
    return this.root.querySelector(`.rw-${name}`);
  }

  on(events, listener) {
    for (const event of events.split(" ")) (this.listeners[event] ??= []).push(listener);
  }

  emit(event, detail = undefined) {
    for (const listener of this.listeners[event] ?? []) listener(detail);
  }

  say(text, isError = false) {
    Object.assign(this.part("said"), { textContent: text, title: text }).classList.toggle("rw-error", isError);
  }

  get rows() {
    return this.selected.map((name) => this.day.rowOf.get(name));
  }

  // The order is kept: of two trips that couple, the first stays where it is.
  select(names) {
    this.selected = [...new Set(names)].filter((name) => this.day.rowOf.has(name));
    this.spot = null;
    this.emit("selection");
  }

  selectRows(rows, adding = false) {
    this.select([...(adding ? this.selected : []), ...rows.map((row) => this.day.names[row])]);
  }

  // Requests take turns, so that each builds on the answer to the one before.
  send(request, onReply = () => {}) {
    this.root.ariaBusy = String(++this.waiting > 0);
    const turn = this.queue.then(() => this.exchange(request, onReply));
    this.queue = turn.catch(reportError).then(() => (this.root.ariaBusy = String(--this.waiting > 0)));
    return turn;
  }

  async exchange(request, onReply) {
    const impatient = setTimeout(
      () => this.say("Python is still at work. In a notebook, the kernel must be running, and not busy with a cell."),
      Editor.PATIENCE_MS,
    );
    const reply = await this.link.request({ revision: this.state?.revision ?? 0, ...request });
    clearTimeout(impatient);
    if (reply.question) {
      const answer = await askQuestion(this, reply.question, request);
      if (answer) return this.exchange(answer, onReply);
      this.say("Nothing was changed.");
    }
    if (reply.state) {
      this.refusal = null;
      // The figures are on the screen before the diagram and the tables, which take longer.
      this.emit("figures", reply.state);
      if (this.state) await painted();
    }
    onReply(reply);
    if (reply.line) this.line = reply.line;
    if (reply.state) this.take(reply);
    // The fields go back to what they showed.
    if (this.day && !reply.state) this.emit("selection");
    if (reply.error || reply.said) this.say(reply.error ?? reply.said, Boolean(reply.error));
    return reply;
  }

  take({ state, opened, select, line }) {
    Object.assign(this, { state, day: new Day(state.day, this.line), spot: null });
    if (line) this.opened = opened ? new Day(opened, line) : this.day;
    this.selected = (select ?? this.selected).filter((name) => this.day.rowOf.has(name));
    this.emit("state");
    this.emit("selection");
    // Reasons and conflicts take longer than figures, so they follow once the edits pause.
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.fetchDetails(), Editor.DETAILS_AFTER_MS);
  }

  async fetchDetails() {
    const { revision } = this.state;
    for (const action of Editor.DETAILS) {
      const { details, error } = await this.link.request({ action, revision });
      // The session drops this work when the plan changes.
      await this.queue;
      if (revision !== this.state.revision) return;
      if (error) return this.say(error, true);
      this.details = { ...(this.details?.revision === revision && this.details), ...details, revision };
      this.emit("details", action);
    }
  }

  edit(kind, values = {}, onReply = undefined) {
    return this.send({ action: "edit", edit: { kind, trips: this.selected, ...values } }, onReply);
  }

  editByField(kind, values) {
    return this.edit(kind, values, ({ error }) => (this.refusal = error ?? null));
  }

  // A move is shown at once, and sent when the pointer or the key is let go.
  beginMove() {
    const move = { trips: this.selected, seconds: 0 };
    this.moving.push(move);
    return move;
  }

  dropMove(move) {
    this.moving = this.moving.filter((other) => other !== move);
    this.emit("preview");
  }

  finishMove(move) {
    if (move.seconds) this.edit("shift", { ...move }, () => this.dropMove(move));
    else this.dropMove(move);
  }

  // By trip's name, the seconds by which it is drawn later than it runs.
  get shifts() {
    const shifts = new Map();
    for (const { trips, seconds } of this.moving)
      for (const name of trips) shifts.set(name, (shifts.get(name) ?? 0) + seconds);
    return shifts;
  }

  get stepSeconds() {
    return Number(this.part("step").value);
  }

  goTo(place) {
    this.select(place.trips.length ? place.trips : this.selected);
    this.spot = place;
    this.view.reveal(place);
    this.view.revealTrips(place.time === null ? place.trips.map((name) => this.day.rowOf.get(name)) : []);
    this.part("stage").focus();
    this.say([place.text, place.hint].filter(Boolean).join(" "));
  }

  // A sum over all riders leads to who gains and who loses, and any other figure to its place.
  async goToFigure({ name, ofRiders }) {
    if (ofRiders) return this.openTab("riders");
    await this.send({ action: "figure", figure: name }, ({ details }) => details && this.goTo(details.figure));
  }

  openTab(name) {
    this.part("tabs").querySelector(`[name=${name}]`).click();
  }
}
