// Reads what reports/plots/packing.py wrote, and turns its times into Plotly's and back.
"use strict";

const byId = (id) => document.getElementById(id);

// Plotly reads a number on a date axis in the viewer's time zone, and gives ranges back as text.
const MIDNIGHT = new Date(2000, 0, 1).getTime();
const toMoment = (seconds) => MIDNIGHT + 1000 * seconds;
const toSeconds = (moment) => (moment - MIDNIGHT) / 1000;
const toDate = (seconds) => new Date(Date.UTC(2000, 0, 1) + 1000 * seconds).toISOString().slice(0, 23);

function readArray(planes, words, [first, shape, reading, unit]) {
  const values = new Array(shape.reduce((count, length) => count * length, 1));
  const size = planes.length / 4;
  const read = { clock: toMoment, words: (number) => words[number], number: (number) => (number * unit) / 1000 }[
    reading
  ];
  for (let place = 0, at = first, number = 0; place < values.length; place++, at++) {
    const code = planes[at] | (planes[at + size] << 8) | (planes[at + 2 * size] << 16) | (planes[at + 3 * size] << 24);
    number += code & 2 ? -(code >>> 2) : code >>> 2;
    values[place] = code & 1 ? null : read(number);
  }
  const rows = (cells, width) =>
    Array.from({ length: cells.length / width }, (_, row) => cells.slice(row * width, (row + 1) * width));
  return values.length ? shape.slice(1).reduceRight(rows, values) : [];
}

function readSelection(table, codes, code) {
  const values = [];
  table.forEach((cells, row) => {
    const kinds = codes[row];
    const pieces = codes[row].length < cells.length;
    for (let at = kinds.indexOf(code); at >= 0; at = kinds.indexOf(code, at + 1)) {
      values.push(cells[at]);
      if (pieces && kinds[at + 1] !== code) values.push(cells[at + 1], null);
    }
  });
  return values;
}

async function unpack(text) {
  const zipped = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const buffer = await new Response(
    new Blob([zipped]).stream().pipeThrough(new DecompressionStream("gzip")),
  ).arrayBuffer();
  const length = new DataView(buffer).getUint32(0, true);
  const { content, words } = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, length)));
  const planes = new Uint8Array(buffer, 4 + length);
  const arrays = {};
  const filled = (value) => {
    if (value === null || typeof value !== "object") return value;
    if (value.$array) return (arrays[value.$array] ??= readArray(planes, words, value.$array));
    if (value.$selection) return readSelection(...value.$selection.map(filled));
    for (const key of Object.keys(value)) value[key] = filled(value[key]);
    return value;
  };
  return filled(content);
}
