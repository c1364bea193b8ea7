// The playback's tracks. Each branch has a level: direction 0 above its middle, direction 1 below, sidings between.
"use strict";

class Schematic {
  static BETWEEN = 46;

  // `line` is from reports/views/page_data.py.
  constructor(svg, line) {
    Object.assign(this, { svg, line, both: line.arrivals.length > 1 });
    // Several levels must fit on one screen.
    [this.queueFoot, this.queueHeight] = line.levels.some(Boolean) ? [54, 24] : [70, 46];
    this.reach = this.queueFoot + this.queueHeight + 16;
    this.below = this.both ? Schematic.BETWEEN + this.reach + 2 : 26;
    this.tracks = [];
    this.height = 0;
    for (let level = 0; level <= Math.max(...line.levels); level++) {
      const labels = line.labels.filter((_, at) => line.levels[at] === level);
      this.tracks.push(this.height + this.reach);
      this.height += this.reach + this.below + 10 + 5.3 * Math.max(...labels.map(letters));
    }
  }

  // A station's point on the track of a direction.
  point(at, direction) {
    const x = 80 + (this.line.columns[at] * (this.width - 115)) / Math.max(...this.line.columns);
    return { x, y: this.tracks[this.line.levels[at]] + direction * Schematic.BETWEEN };
  }

  rail(from, to) {
    return this.rails.get(`${from} ${to}`);
  }

  // The point that lies `share` of the way from a station to the next.
  along(from, to, share) {
    const rail = this.rail(from, to);
    return rail.getPointAtLength((from < to ? share : 1 - share) * rail.getTotalLength());
  }

  // A branch drops to its level close to the junction, clear of the next station's name. Its tracks stay side by side.
  railPath(upper, lower, direction) {
    const [left, right] = [upper, lower].map((at) => this.point(at, direction));
    const inner = direction === Number(right.y > left.y);
    const near = Math.min(34, (right.x - left.x) / 3);
    const bend = (this.line.junctions[upper] ? left.x + near : right.x - near) + (inner ? -11 : 11);
    const round = 16 * Math.sign(right.y - left.y);
    if (!round) return `M${left.x} ${left.y}H${right.x}`;
    return (
      `M${left.x} ${left.y}H${bend - 12}Q${bend} ${left.y} ${bend} ${left.y + round}` +
      `V${right.y - round}Q${bend} ${right.y} ${bend + 12} ${right.y}H${right.x}`
    );
  }

  draw(width, names) {
    const { svg, line } = this;
    Object.assign(this, { width, rails: new Map() });
    svg.style.width = `${width}px`;
    svg.replaceChildren();
    svg.setAttribute("viewBox", `0 0 ${width} ${this.height + 6}`);
    names.forEach((name, at) => {
      const { x, y } = this.point(at, 0);
      addSvg(svg, "path", { d: `M${x} ${y - this.reach + 14}V${y + this.below - 4}`, stroke: "#edf0f3" });
      const turned = { transform: `translate(${x + 4} ${y + this.below}) rotate(-58)`, "text-anchor": "end" };
      const bold = line.junctions[at] && { "font-weight": 700, fill: BRANCH };
      addSvg(addSvg(svg, "text", { ...turned, ...bold }, line.labels[at]), "title", {}, name);
    });
    const rail = { stroke: SOFT, "stroke-width": 2, fill: "none" };
    line.arrivals.forEach((_, direction) => {
      const [inward, arrow] = direction ? [-8, "←"] : [8, "→"];
      for (const [upper, lower] of line.sections) {
        const path = addSvg(svg, "path", { class: "rail", d: this.railPath(upper, lower, direction), ...rail });
        this.rails.set(direction ? `${lower} ${upper}` : `${upper} ${lower}`, path);
      }
      const leftmost = this.point(line.columns.indexOf(0), direction);
      addSvg(svg, "text", { x: 30, y: leftmost.y + 6, "font-size": 20, fill: SOFT }, arrow);
      names.forEach((_, at) => {
        const { x, y } = this.point(at, direction);
        if (line.loops[at])
          addSvg(svg, "path", { d: `M${x - 15} ${y}l6 ${inward}h18l6 ${-inward}`, ...rail, "stroke-width": 1.5 });
        addSvg(svg, "circle", { cx: x, cy: y, r: 3.5, ...rail, fill: line.junctions[at] ? BRANCH : "white" });
      });
    });
  }
}
