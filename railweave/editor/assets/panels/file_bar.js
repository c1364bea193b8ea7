// The bar on top: the file and whether it is saved, undo and redo, saving and the replay.

class FileBar {
  constructor(editor) {
    const button = (command) => editor.root.querySelector(`[data-command=${command}]`);
    editor.on("state", () => {
      const { file, unsaved, changes, position, offer, warning } = editor.state;
      editor.part("title").textContent = editor.line.name;
      editor.part("file").textContent = file ?? "no file yet";
      editor.part("status").textContent = unsaved ? "unsaved changes" : file ? "saved" : "unchanged";
      editor.part("status").classList.toggle("rw-unsaved", unsaved);
      editor.part("notes").textContent = editor.line.notes.join("\n");
      Object.assign(editor.part("offer"), { hidden: !offer }).firstChild.textContent = offer;
      Object.assign(editor.part("warning"), { hidden: !warning, textContent: warning });
      editor.part("changed").hidden = !editor.state.changedOnDisk;
      button("empty-runs").hidden = editor.line.directions < 2;
      button("undo").disabled = position === 0;
      button("redo").disabled = position === changes.length;
      // The report is of the plan as it was.
      if (editor.part("report").dataset.revision !== String(editor.state.revision)) editor.part("report").hidden = true;
    });
    // Whoever comes back from another program may have changed the file there.
    this.lookAtFile = async () => {
      const { changedOnDisk } = editor.state?.file ? await editor.link.request({ action: "look" }) : {};
      editor.part("changed").hidden = !changedOnDisk;
    };
    addEventListener("focus", this.lookAtFile);
  }

  close() {
    removeEventListener("focus", this.lookAtFile);
  }
}

async function savePlan(editor, options = {}) {
  // A field that is being typed in counts first.
  editor.part("stage").focus({ preventScroll: true });
  await editor.queue;
  if (editor.refusal) {
    const fill = (form) => addHtml(form, "p", {}, editor.refusal);
    const pressed = await openForm(editor, "Your last change was refused", fill, ["Save without it"]);
    if (pressed === null) return editor.say(`Not saved. ${editor.refusal}`, true);
  }
  const { download } = await editor.send({ action: "save", ...options });
  if (download) downloadCsv(download.name, [unpacked(download.data, Uint8Array)]);
}

async function replayPlan(editor) {
  const [button, link] = [editor.root.querySelector("[data-command=replay]"), editor.part("report")];
  // A browser lets a page open a tab only at the click, so the tab waits for its report.
  const tab = window.open();
  tab?.document.body.append("Replaying the plan in SimPy…");
  Object.assign(button, { disabled: true, textContent: "Replaying…" });
  await editor.queue;
  const { revision } = editor.state;
  const { report, said, error } = await editor.link.request({ action: "replay", revision });
  Object.assign(button, { disabled: false, textContent: "Replay" });
  const refused = editor.refusal ? ` Your last change is not in it: ${editor.refusal}` : "";
  editor.say(error ?? said + refused, Boolean(error ?? editor.refusal));
  if (!report) return tab?.close();
  if (link.href.startsWith("blob:")) URL.revokeObjectURL(link.href);
  link.href = report.address ?? URL.createObjectURL(new Blob([report.html], { type: "text/html" }));
  link.dataset.revision = revision;
  link.hidden = revision !== editor.state.revision;
  // Where no tab may open, as in some notebooks, the link saves the report.
  if (!tab && !report.address) link.download = "report.html";
  if (tab && !tab.closed) tab.location = link.href;
}
