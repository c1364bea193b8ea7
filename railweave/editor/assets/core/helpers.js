// Small things that all parts use. The scripts are joined into one module, so they share their names.

const minutesText = (seconds) => `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;

function fillSelect(select, choices, value) {
  select.replaceChildren(...choices.map(([key, text]) => new Option(text, key)));
  if (value !== undefined) select.value = value;
}

// Lets the browser show what has changed. A hidden tab has no frames, so the wait has a limit.
const painted = () =>
  new Promise((resume) => {
    requestAnimationFrame(() => setTimeout(resume));
    setTimeout(resume, 200);
  });

// However often it is called, the work is done once in the next frame.
function oncePerFrame(work) {
  let waiting = false;
  return () => {
    if (waiting) return;
    waiting = true;
    requestAnimationFrame(() => {
      waiting = false;
      work();
    });
  };
}
