// Modal forms: the session's questions, and the edits that need more than a key.

// `fill` adds the fields. `buttons` are labels, and Enter presses the first. `onPress` gets the number of the one
// pressed, and may return why the form must stay open. The promise gives that number, or null for Cancel.
function openForm(editor, title, fill, buttons, onPress = () => null) {
  const dialog = addHtml(editor.root, "dialog", { className: "rw-form", ariaLabel: title });
  const form = addHtml(dialog, "form");
  addHtml(form, "h3", {}, title);
  fill(form);
  const fault = addHtml(form, "p", { className: "rw-error", role: "alert" });
  const row = addHtml(form, "p", { className: "rw-controls" });
  buttons.forEach((label, value) => addHtml(row, "button", { value, className: value ? "" : "rw-main" }, label));
  addHtml(row, "button", { type: "button", onclick: () => dialog.close() }, "Cancel");
  let pressed = null;
  let working = false;
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (working) return;
    const number = Number(event.submitter.value);
    working = true;
    fault.textContent = (await onPress(number)) ?? "";
    working = false;
    if (fault.textContent) return;
    pressed = number;
    dialog.close();
  };
  dialog.showModal();
  form.querySelector("input:not([type=checkbox])")?.select();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      if (!editor.root.querySelector("dialog[open]")) editor.part("stage").focus({ preventScroll: true });
      resolve(pressed);
    };
  });
}

function field(form, label, name, value, choices) {
  const parent = addHtml(form, "label", { className: "rw-field" }, label);
  const input = addHtml(parent, choices ? "select" : "input", { name });
  if (choices) fillSelect(input, choices, value);
  else Object.assign(input, { value, autocomplete: "off" });
  return input;
}

// Gives the request to send next, or null.
async function askQuestion(editor, { title, text, name, choices }, request) {
  let input;
  const fill = (form) => {
    addHtml(form, "p", {}, text);
    if (name) input = field(form, "File name", "name", name);
  };
  const labels = choices.map(({ label }) => label);
  const pressed = await openForm(editor, title, fill, labels);
  if (pressed === null) return null;
  const { changes, takes_name: takesName } = choices[pressed];
  return { ...request, ...changes, ...(takesName && { name: input.value }) };
}

const turningStations = ({ stations, turning }) => [...stations.entries()].filter(([station]) => turning[station]);

// `through` is a time and a station that the new trip should pass.
function askAdd(editor, through) {
  const { day, line, view } = editor;
  const model = editor.rows.at(-1);
  const routes = [view.axis, ...line.routes]
    .filter(({ legs }) => legs.length === 1)
    .map(({ legs }) => legs[0].stations);
  const route = routes.find((stations) => !through || stations.includes(through.station));
  const ends = view.runsThatWay(0) ? [route[0], route.at(-1)] : [route.at(-1), route[0]];
  const [from, to] = model === undefined ? ends : [day.origin[model], day.destination[model]];
  const inputs = {};
  const suggestTime = () => {
    const [origin, destination] = [inputs.origin, inputs.destination].map(({ value }) => Number(value));
    const offsets = line.offsets[Number(origin > destination)] ?? line.offsets[0];
    const usual = model === undefined ? view.time[0] + view.length / 4 : day.planned[model] + 180;
    const time = through ? through.time - offsets[through.station] + offsets[origin] : usual;
    inputs.departure.value = clockText(editor.stepSeconds * Math.round(time / editor.stepSeconds));
  };
  const fill = (form) => {
    inputs.departure = field(form, "Leaves at", "departure", "");
    inputs.origin = field(form, "From", "origin", from, turningStations(line));
    inputs.destination = field(form, "To", "destination", to, turningStations(line));
    inputs.cars = field(form, "Cars", "cars", day.carsOf(model ?? 0));
    suggestTime();
    inputs.origin.onchange = inputs.destination.onchange = through ? suggestTime : null;
    inputs.departure.oninput = () => (inputs.origin.onchange = inputs.destination.onchange = null);
  };
  const submit = async () => {
    const values = Object.fromEntries(Object.entries(inputs).map(([name, { value }]) => [name, value]));
    const { error } = await editor.edit("add", { ...values, trips: [] });
    if (!error) view.revealTrips(editor.rows);
    return error;
  };
  return openForm(editor, "Add a trip", fill, ["Add"], submit);
}

function askRepeat(editor) {
  let every, extent;
  const fill = (form) => {
    every = field(form, "Every (minutes, as 7:30)", "every", "10");
    extent = field(form, "More times, or until (10:30)", "extent", "1");
  };
  const submit = async () => {
    const limit = /^\s*\d*\s*$/.test(extent.value) ? { times: extent.value } : { until: extent.value };
    return (await editor.edit("repeat", { every: every.value, ...limit })).error;
  };
  return openForm(editor, `Repeat ${selectionName(editor)}`, fill, ["Repeat"], submit);
}

// A box is half ticked where only some of the trips stop, and they stay so unless it is changed.
function askStops(editor) {
  const { day, line, rows } = editor;
  const changed = new Map();
  const stations = [...line.stations.keys()].filter((station) => rows.some((row) => day.runs(row, station)));
  const fill = (form) => {
    const list = addHtml(form, "div", { className: "rw-stop-list" });
    for (const station of day.direction[rows[0]] ? stations.reverse() : stations) {
      const through = rows.filter(
        (row) => day.runs(row, station) && day.origin[row] !== station && day.destination[row] !== station,
      );
      const stopping = through.filter((row) => day.stops[row][station]).length;
      const label = addHtml(list, "label");
      const box = addHtml(label, "input", { type: "checkbox", disabled: !through.length });
      Object.assign(box, {
        checked: stopping === through.length,
        indeterminate: stopping > 0 && stopping < through.length,
      });
      const asNow = () => stopping === (box.checked ? through.length : 0);
      box.onchange = () => (asNow() ? changed.delete(station) : changed.set(station, box.checked));
      label.append(` ${line.stations[station]}`);
    }
    const shortcuts = addHtml(form, "p", { className: "rw-controls" });
    for (const [text, checked] of [
      ["Tick all", true],
      ["Tick none", false],
    ]) {
      const tick = (box) => Object.assign(box, { checked, indeterminate: false }).onchange();
      const onclick = () => list.querySelectorAll("input:enabled").forEach(tick);
      addHtml(shortcuts, "button", { type: "button", onclick }, text);
    }
  };
  const where = (wanted) => [...changed].filter(([, stops]) => stops === wanted).map(([station]) => station);
  const submit = async () =>
    changed.size ? (await editor.edit("stops", { served: where(true), passed: where(false) })).error : null;
  return openForm(editor, `Stops of ${selectionName(editor)}`, fill, ["Apply"], submit);
}
