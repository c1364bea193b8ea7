// Small things that all parts use. The scripts are joined into one module, so they share their names.

const INK = "#1d2733";
const SOFT = "#56616e";
const ACCENT = "#d5005e";
const BRANCH = "#007a59";
const TROUBLE = "#d7191c";
const FONT = 'system-ui, "Segoe UI", "Noto Sans", "Noto Sans CJK SC", "Microsoft YaHei", sans-serif';

const clamp = (value, least, most) => Math.max(least, Math.min(most, value));
const twoDigits = (number) => String(number).padStart(2, "0");
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const shortened = (text, most) => ([...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);

// As in the files, ten past one the next morning is 25:10.
function clockText(time) {
  const seconds = Math.max(0, Math.round(time));
  return [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60].map(twoDigits).join(":");
}

const shortClock = (time) => clockText(time).slice(0, -3);
const minutesText = (seconds) => `${Math.floor(seconds / 60)}:${twoDigits(seconds % 60)}`;

// Names reach the page only through here, as text, so none can become markup.
function add(parent, tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  parent.append(element);
  return element;
}

function fillSelect(select, choices, value) {
  select.replaceChildren(...choices.map(([key, text]) => new Option(text, key)));
  if (value !== undefined) select.value = value;
}

// An empty canvas of this size, and a pen that counts in CSS pixels.
function freshPen(canvas, width, height) {
  const [across, down] = [width, height].map((px) => Math.round(px * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const pen = canvas.getContext("2d");
  pen.reset();
  pen.scale(devicePixelRatio, devicePixelRatio);
  return pen;
}

function strokePath(pen, path, colour, width, dash = []) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.setLineDash(dash);
  pen.stroke(path);
  pen.setLineDash([]);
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
