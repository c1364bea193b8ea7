// What every report needs: unpacking and drawing plots. Users' text is only ever set as textContent.
"use strict";

const byId = (id) => document.getElementById(id);
const PRINT_WIDTH = 700;

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

function draw(element, spec) {
  // Plotly sizes itself by its box, and an empty box has no height.
  element.style.height = `${spec.layout.height}px`;
  const buttons = [["zoom2d", "pan2d", "autoScale2d", "toImage"]];
  const config = { responsive: true, displaylogo: false, modeBarButtons: buttons, doubleClick: "autosize" };
  return Plotly.react(element, spec.data, { ...spec.layout, autosize: true }, config);
}

function alignWords(table) {
  const rows = [...table.rows];
  [...rows[0].cells].forEach((_, column) => {
    const texts = rows.slice(1).map((row) => row.cells[column].textContent);
    const words = texts.some((text) => /\p{L}{4}/u.test(text));
    rows.forEach((row) => row.cells[column].classList.toggle("words", words));
    rows[0].cells[column].classList.toggle("sentences", texts.some((text) => text.length > 28));
  });
}

function fillTable(table, rows) {
  table.replaceChildren();
  rows.forEach((cells, place) => {
    const row = table.insertRow();
    for (const text of cells) row.appendChild(document.createElement(place ? "td" : "th")).textContent = text;
  });
}

function fitPlots(width) {
  for (const plot of document.querySelectorAll(".js-plotly-plot")) {
    if (plot.offsetParent) Plotly.relayout(plot, width ? { width } : { width: null, autosize: true });
  }
}

addEventListener("beforeprint", () => fitPlots(PRINT_WIDTH));
addEventListener("afterprint", () => fitPlots(null));
document.querySelectorAll("table:has(thead)").forEach(alignWords);
const pageDrawn = Promise.all(
  [...document.querySelectorAll("[data-packed]")].map(async (plot) => draw(plot, await unpack(plot.dataset.packed))),
);
