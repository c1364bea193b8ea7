// Everything that a button or a key can do, by the name in the button's `data-command`.

const NO_ROWS = "This plan lists single trips, so it has no service rows.";

function commandsOf(editor) {
  const withTrips = (work) => () =>
    editor.selected.length ? work() : editor.say("Select a trip first: click it, or press ↓.", true);
  const rowsOfSelected = () =>
    editor.state.services.filter(({ names }) => names.some((name) => editor.selected.includes(name)));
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
      editor.say(place?.text ?? "There is no reason or conflict to go to.");
    },
    "to-table"() {
      if (!editor.state.services) return editor.say(NO_ROWS, true);
      editor.part("tabs").querySelector("[name=services]").click();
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

    undo: () => editor.send({ action: "undo" }),
    redo: () => editor.send({ action: "redo" }),
    save: () => savePlan(editor),
    "save-as": () => savePlan(editor, { rename: true }),
    replay: () => replayPlan(editor),
    restore: () => editor.send({ action: "restore" }),
    discard: () => editor.send({ action: "discard" }),
    help: () => editor.part("help").showModal(),
  };
}
