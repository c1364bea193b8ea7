// Small things that all scripts of the report and of the editor use.

const SOFT = "#56616e";
const NARROW = 560;
const LABEL_PX = 11;

const clamp = (value, least, most) => Math.max(least, Math.min(most, value));
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

// As in the files, ten past one the next morning is 25:10.
function clockText(seconds) {
  const parts = [seconds / 3600, (seconds / 60) % 60, seconds % 60];
  return parts.map((part) => String(Math.max(0, Math.floor(part))).padStart(2, "0")).join(":");
}

const shortClock = (seconds) => clockText(seconds).slice(0, -3);

function durationText(seconds) {
  const minutes = Math.floor(seconds / 60);
  return [minutes && `${minutes} min`, seconds % 60 && `${seconds % 60} s`].filter(Boolean).join(" ");
}

// A label that was made safe for Plotly, as plain text again.
const unescaped = (text) => text.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

// A name in Hebrew or Arabic would otherwise draw the numbers and signs beside it to its other side.
const isolated = (name) => (/[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]/.test(name) ? `\u2068${name}\u2069` : name);
const bare = (label) => label.replace(/[\u2068\u2069]/g, "");

// A Chinese character is two letters wide.
const letters = (name) => bare(name).length + (name.match(/[\u2e80-\u9fff]/g)?.length ?? 0);

function shortened(label, most, keptAtEnd = 0) {
  const name = bare(label);
  const room = Math.ceil((most * name.length) / letters(name));
  if (!(name.length > room)) return label;
  const end = Math.min(keptAtEnd, room - 1);
  return isolated(`${name.slice(0, room - 1 - end).trimEnd()}…${name.slice(name.length - end)}`);
}

// Users' names reach a page only as text, so none can become markup.
function addHtml(parent, tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return parent.appendChild(element);
}

function addSvg(parent, tag, attributes, text) {
  const node = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  return node;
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

// A tip stands beside the pointer, within its parent. Without lines it is hidden.
function showTip(tip, lines = [], [x, y] = []) {
  tip.hidden = !lines.length;
  tip.replaceChildren();
  if (tip.hidden) return;
  for (const line of lines) addHtml(tip, "div", {}, line);
  const { clientWidth, clientHeight } = tip.parentElement;
  const fitsBelow = y + 18 + tip.offsetHeight < clientHeight;
  tip.style.left = `${clamp(x + 14, 0, clientWidth - tip.offsetWidth)}px`;
  tip.style.top = `${fitsBelow ? y + 18 : y - 12 - tip.offsetHeight}px`;
}

function downloadCsv(name, parts) {
  const href = URL.createObjectURL(new Blob(parts, { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
