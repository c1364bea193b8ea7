// The anywidget module's entry. A notebook and the command's page both call `render`.

// Requests to the Python session, over an anywidget model. Each gets one reply, which carries its id.
class Link {
  constructor(model) {
    // Several views of one widget hear all replies.
    Object.assign(this, { model, waiting: new Map(), prefix: Math.random().toString(36).slice(2), count: 0 });
    this.hear = (reply) => {
      this.waiting.get(reply.id)?.(reply);
      this.waiting.delete(reply.id);
    };
    model.on("msg:custom", this.hear);
  }

  request(content) {
    const id = `${this.prefix}-${++this.count}`;
    return new Promise((resolve) => {
      this.waiting.set(id, resolve);
      this.model.send({ ...content, id });
    });
  }

  close() {
    this.model.off("msg:custom", this.hear);
  }
}

async function render({ model, el }) {
  const root = addHtml(el, "div", { className: "rw-editor", tabIndex: -1, innerHTML: MARKUP });
  root.dataset.lmSuppressShortcuts = "true";
  const editor = new Editor(root, new Link(model));
  editor.view = new View(editor);
  const diagram = new Diagram(editor);
  const commands = commandsOf(editor);
  new Keys(editor, commands);
  const fileBar = new FileBar(editor);
  for (const Part of [EffectPanel, SelectionPanel, ServicesTable, Lists]) new Part(editor);
  root.addEventListener("click", (event) => {
    const command = editor.day && commands[event.target.closest("[data-command]")?.dataset.command];
    if (!command) return;
    // After a click with the mouse, the arrow keys should still move trips.
    if (event.detail) editor.part("stage").focus({ preventScroll: true });
    command(event);
  });
  // For tests and benchmarks.
  Object.assign(root, { editor, diagram });
  editor.send({ action: "open" });
  return () => {
    clearTimeout(editor.timer);
    editor.link.close();
    diagram.close();
    fileBar.close();
  };
}

export default { render };
