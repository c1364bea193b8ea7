// A worked-out plan, from views/picture.py.

function unpacked(text, Type) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let at = 0; at < letters.length; at++) bytes[at] = letters.charCodeAt(at);
  return new Type(bytes.buffer);
}

class Day extends Trips {
  static TABLES = {
    arrival: Int32Array,
    departure: Int32Array,
    stops: Uint8Array,
    passengers: Float32Array,
    boxes: Float32Array,
  };

  constructor(data, line) {
    const width = data.stations.length;
    const tables = Object.entries(Day.TABLES).map(([name, Type]) => {
      const cells = data[name] ? unpacked(data[name], Type) : new Type(data.names.length * width);
      return [name, data.names.map((_, row) => cells.subarray(row * width, (row + 1) * width))];
    });
    super({ ...data, ...Object.fromEntries(tables), line });
  }

  // When a trip would have left the start of the line, which puts short turns in order among the others.
  phaseOf(row) {
    return this.departure[row][this.origin[row]] - this.line.offsets[this.direction[row]][this.origin[row]];
  }

  // The trips that run at least one section as one train with this one.
  partners(row) {
    const stations = this.stationsOf(row);
    const together = (other) => (station, place) =>
      place > 0 &&
      this.arrival[other][station] === this.arrival[row][station] &&
      this.departure[other][stations[place - 1]] === this.departure[row][stations[place - 1]];
    return this.rows.filter((other) => other !== row && stations.some(together(other)));
  }

  sameAs(row, other) {
    const twin = other.rowOf.get(this.names[row]);
    const alike = (table) => this[table][row].every((time, station) => time === other[table][twin][station]);
    return twin !== undefined && alike("arrival") && alike("departure");
  }
}
