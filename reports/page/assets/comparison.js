// How the open plan differs from a second one.
"use strict";

function figureRows(first, second) {
  return Object.entries(first).flatMap(([title, [value, decimals, inPercent]]) => {
    const shown = inPercent ? decimals - 2 : decimals;
    const digits = {
      minimumFractionDigits: shown,
      maximumFractionDigits: shown,
      style: inPercent ? "percent" : "decimal",
    };
    const text = (value, signDisplay) => value.toLocaleString("en", { ...digits, signDisplay });
    const other = second[title]?.[0];
    return other === undefined || !(value || other)
      ? []
      : [[title, text(value), text(other), text(other - value, "exceptZero")]];
  });
}

// Stops can be laid over each other only where both plans have the same trips, row by row.
async function showStopDifference(box, first, second) {
  const trips = first.diagram.trips;
  const other = second.diagram.trips;
  const plot = byId("plot-difference");
  const count = (...fields) =>
    trips.names.filter((_, row) => fields.some((field) => `${trips[field][row]}` !== `${other[field][row]}`)).length;
  const ghost = "The diagram shows the second plan in grey.";
  if (trips.names.length !== other.names.length || count("origin", "destination")) {
    box.querySelector("p").textContent =
      `The plans have ${trips.names.length} and ${other.names.length} trips. ${ghost}`;
    return void plots.show(plot, null);
  }
  const spec = await unpack(plot.dataset.template);
  const { data, layout } = first.plots.stops;
  const rowOf = new Map(trips.names.map((name, row) => [escaped(name), row]));
  const z = data[0].z.map((cells, at) =>
    cells.map((stops, column) => (stops === null ? null : stops + 2 * other.stops[rowOf.get(data[0].x[column])][at])),
  );
  const stops = z.flat().filter((kind) => kind === 1 || kind === 2).length;
  box.querySelector("p").textContent =
    `They differ in ${stops} stops, in the cars of ${count("passengerCars", "freightCars", "emptyCars")} trips and in ${count("planned")} departures. ${ghost}`;
  Object.assign(spec.data[0], { x: data[0].x, z });
  plots.show(plot, { ...spec, layout: { ...spec.layout, xaxis: layout.xaxis, shapes: layout.shapes ?? [] } });
}

// The front, with a ring on the open plan and a square on the second.
function withRings(front, names) {
  const rings = names.flatMap((name, place) => {
    const trace = front.data.findLast((drawn) => !drawn.yaxis && drawn.customdata?.includes(name));
    if (!trace) return [];
    const at = trace.customdata.indexOf(name);
    const marker = { symbol: place ? "square-open" : "circle-open", size: 24, color: ACCENT, line: { width: 2 } };
    return { x: [trace.x[at]], y: [trace.y[at]], mode: "markers", marker, hoverinfo: "skip", showlegend: false };
  });
  return { data: [...front.data, ...rings], layout: { ...front.layout, uirevision: "front" } };
}
