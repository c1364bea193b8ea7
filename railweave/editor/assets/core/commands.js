// Everything that a button or a key can do, by the name in the button's `data-command`.

const NO_ROWS = "This plan lists single trips, so it has no service rows.";

function commandsOf(editor) {
  const withTrips = (work) => () =>
    editor.selected.length ? work() : editor.say("Select a trip first: click it, or press ↓.", true);
  const rowsOfSelected = () =>
    editor.state.services.filter(({ names }) => names.some((name) => editor.selected.includes(name)));
  // The second click of a double click would answer the next offer unseen.
  const answerOffer = (action) => (event) => {
    if (event.detail < 2) editor.send({ action, leftover: editor.state.leftover });
  };
  return {
    ...editor.view.commands,

    direction() {
      const select = editor.part("direction");
      if (select.hidden) return;
      select.selectedIndex = (select.selectedIndex + 1) % select.length;
      editor.emit("view");
    },

    "next-trouble"() {
      const { reasons = [], conflicts = [] } = editor.details ?? {};
      const places = [...reasons, ...conflicts];
      const place = places[(places.indexOf(editor.spot) + 1) % places.length];
      if (place) editor.goTo(place);
      else editor.say("There is no reason or conflict to go to.");
    },
    "to-table"() {
      if (!editor.state.services) return editor.say(NO_ROWS, true);
      editor.openTab("services");
      const table = editor.part("services");
      (table.querySelector(".rw-lit") ?? table).querySelector("[name=first]").select();
    },

    find: () => editor.part("find").select(),
    "select-none": () => editor.select([]),
    "select-all": () =>
      editor.selectRows(editor.day.rows.filter((row) => editor.view.runsThatWay(editor.day.direction[row]))),
    "select-duty": withTrips(() => editor.selectRows(editor.rows.flatMap((row) => editor.day.dutyOf(row)))),
    "select-row": withTrips(() =>
      editor.state.services ? editor.select(rowsOfSelected().flatMap(({ names }) => names)) : editor.say(NO_ROWS, true),
    ),

    add: () => askAdd(editor),
    repeat: withTrips(() => askRepeat(editor)),
    stops: withTrips(() => askStops(editor)),
    turn: withTrips(() => editor.part("destination").focus()),
    cancel: withTrips(() => editor.edit("drop")),
    couple: withTrips(() => editor.edit("couple")),
    part: withTrips(() => editor.edit("part")),
    "empty-runs"() {
      editor.say("Making the empty runs…");
      editor.edit("empty_runs", { trips: [] });
    },

    undo: () => editor.send({ action: "undo" }),
    redo: () => editor.send({ action: "redo" }),
    save: () => savePlan(editor),
    "save-as": () => savePlan(editor, { rename: true }),
    replay: () => replayPlan(editor),
    load: () => editor.send({ action: "load" }),
    restore: answerOffer("restore"),
    discard: answerOffer("discard"),
    riders: () => editor.openTab("riders"),
    help: () => editor.part("help").showModal(),
  };
}
