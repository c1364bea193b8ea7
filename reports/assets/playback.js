// The schematic of the line at one moment of the replay.
"use strict";

class Playback {
  static TRACK = 96;
  static QUEUE_FOOT = 196;
  static QUEUE_HEIGHT = 62;
  static ROW = 14;

  constructor() {
    this.svg = byId("schematic");
    this.slider = byId("time");
    this.slider.addEventListener("input", () => this.show());
    byId("play").addEventListener("click", () => (this.playing ? this.pause() : this.play()));
    addEventListener("resize", () => this.data && this.layOut());
  }

  load(data, units) {
    this.pause();
    Object.assign(this, { data, units, selected: -1 });
    if (!data) return;
    const shown = this.slider.max ? Number(this.slider.value) : null;
    const first = Math.min(...data.departure.map((times) => times[0])) - 120;
    const last = Math.max(...data.arrival.map((times) => times.at(-1))) + 30;
    Object.assign(this.slider, { min: first, max: last, value: shown ?? (first + last) / 2 });
    this.longestQueue = Math.max(1, ...data.queues.map(([, lengths]) => Math.max(...lengths)));
    this.layOut();
  }

  select(unit) {
    this.selected = unit;
    if (this.data) this.show();
  }

  add(parent, tag, attributes, text) {
    const node = parent.appendChild(document.createElementNS(this.svg.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    if (text !== undefined) node.textContent = text;
    return node;
  }

  x(place) {
    return 70 + (place * (this.width - 100)) / (this.data.stations.length - 1);
  }

  layOut() {
    const { TRACK, QUEUE_FOOT } = Playback;
    const { stations, loops } = this.data;
    const { arrival, departure } = this.data;
    const running = (time) => departure.filter((times, unit) => times[0] <= time && time <= arrival[unit].at(-1)).length;
    const most = Math.max(...departure.map((times) => running(times[0])));
    // A long or busy line scrolls sideways rather than crowd.
    this.width = Math.max(this.svg.parentElement.clientWidth, 18 * stations.length + 100, 38 * most + 100);
    this.svg.style.width = `${this.width}px`;
    this.svg.replaceChildren();
    this.svg.setAttribute("viewBox", `0 0 ${this.width} 335`);
    const rail = { stroke: "#56616e", "stroke-width": 2, fill: "none" };
    this.add(this.svg, "path", { d: `M${this.x(0)} ${TRACK}H${this.x(stations.length - 1)}`, ...rail });
    stations.forEach((name, place) => {
      const x = this.x(place);
      if (loops[place]) this.add(this.svg, "path", { d: `M${x - 20} ${TRACK}l8 12h24l8 -12`, ...rail });
      this.add(this.svg, "circle", { cx: x, cy: TRACK, r: 4, ...rail, fill: "white" });
      const room = /[\u2e80-\u9fff]/.test(name) ? 10 : 20;
      const turned = { transform: `translate(${x + 4} ${QUEUE_FOOT + 10}) rotate(-58)`, "text-anchor": "end" };
      const label = this.add(this.svg, "text", turned, name.length > room ? `${name.slice(0, room - 1)}…` : name);
      this.add(label, "title", {}, name);
    });
    this.moving = this.add(this.svg, "g", {});
    this.show();
  }

  // Units on the line, grouped where they share a spot. Those that run as one have the same key.
  spots(time) {
    const spots = new Map();
    this.data.arrival.forEach((arrival, unit) => {
      const departure = this.data.departure[unit];
      if (time < departure[0] - 30 || time > arrival.at(-1)) return;
      let at = departure.findIndex((leaves) => time <= leaves);
      let key = `leaves ${departure[at]}`;
      if (at > 0 && time < arrival[at]) {
        const done = (time - departure[at - 1]) / (arrival[at] - departure[at - 1]);
        key = `runs ${departure[at - 1]} ${arrival[at]}`;
        at += done - 1;
      }
      const spot = Math.round(this.x(at) / 6);
      spots.set(spot, [...(spots.get(spot) ?? []), { unit, at, key }]);
    });
    return spots.values();
  }

  drawUnit({ unit, at }, row, labelRow) {
    const [passenger, freight] = this.data.cars[unit];
    const car = Math.min(9, 30 / (passenger + freight));
    const x = this.x(at) - (car * (passenger + freight)) / 2;
    const y = Playback.TRACK - 16 - row * Playback.ROW;
    const group = this.add(this.moving, "g", { class: "unit", stroke: unit === this.selected ? "#d5005e" : "none" });
    for (let place = 0; place < passenger + freight; place++) {
      const fill = place < freight ? "#e69f00" : "#0072b2";
      this.add(group, "rect", { x: x + place * car, y, width: car - 1, height: 10, rx: 1.5, fill });
    }
    const name = { x: this.x(at), y: Playback.TRACK - 12 - labelRow * Playback.ROW, "text-anchor": "middle" };
    this.add(group, "text", { ...name, "font-size": 10, "stroke-width": 0.6 }, this.units[unit].slice(-8));
  }

  drawQueue([times, lengths], place, time) {
    const next = times.findIndex((moment) => moment > time);
    let waiting = next === 0 ? 0 : lengths.at(-1);
    if (next > 0) {
      const done = (time - times[next - 1]) / (times[next] - times[next - 1]);
      waiting = lengths[next - 1] + done * (lengths[next] - lengths[next - 1]);
    }
    const height = (Playback.QUEUE_HEIGHT * waiting) / this.longestQueue;
    const [x, y] = [this.x(place), Playback.QUEUE_FOOT - height];
    this.add(this.moving, "rect", { class: "queue", x: x - 6, y, width: 12, height, fill: "#8a94a0" });
    if (waiting >= 0.5) this.add(this.moving, "text", { x, y: y - 3, "text-anchor": "middle" }, Math.round(waiting));
  }

  show() {
    const time = Number(this.slider.value);
    this.moving.replaceChildren();
    this.data.queues.forEach((queue, place) => this.drawQueue(queue, place, time));
    for (const units of this.spots(time)) {
      units.sort((one, other) => one.key.localeCompare(other.key));
      units.forEach((own, row) => {
        const size = units.filter((other) => other.key === own.key).length;
        if (size > 1 && units[row - 1]?.key !== own.key) {
          const y = Playback.TRACK - 4 - (row + size) * Playback.ROW;
          const frame = { x: this.x(own.at) - 18, y, width: 35, height: size * Playback.ROW, rx: 3 };
          this.add(this.moving, "rect", { class: "platoon", ...frame, fill: "#ffe08a" });
        }
        this.drawUnit(own, row, units.length + row);
      });
    }
    byId("clock").textContent = clockText(time);
    const recent = this.data.news.filter(([moment]) => moment <= time && time < moment + 300).slice(-3);
    byId("news").textContent = recent.map(([moment, text]) => `${clockText(moment)} ${text}`).join(" · ");
  }

  play() {
    const run = (this.playing = {});
    byId("play").textContent = "Pause";
    let time = Number(this.slider.value === this.slider.max ? this.slider.min : this.slider.value);
    let before = performance.now();
    this.slider.value = time;
    const step = (now) => {
      if (this.playing !== run) return;
      // The slider may have been dragged meanwhile.
      if (Math.abs(this.slider.value - time) > 1) time = Number(this.slider.value);
      time += (Math.max(0, now - before) / 1000) * byId("speed").value;
      before = now;
      this.slider.value = time;
      this.show();
      if (time >= Number(this.slider.max)) this.pause();
      else requestAnimationFrame(step);
    };
    requestAnimationFrame(step);
  }

  pause() {
    this.playing = null;
    byId("play").textContent = "Play";
  }
}

function clockText(seconds) {
  const parts = [seconds / 3600, (seconds / 60) % 60, seconds % 60];
  return parts.map((part) => String(Math.max(0, Math.floor(part))).padStart(2, "0")).join(":");
}
