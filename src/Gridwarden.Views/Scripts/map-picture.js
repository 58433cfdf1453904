// Draws the part of a map that is in view. Boxes and lettering keep their size at any scale, so what has no room becomes a small sign.

const leastScaleForBoxes = 0.45;
const leastScaleForNames = 0.9;
const leastScaleForTags = 0.2;
const longestName = 18;
const margin = 40;

const widthOf = (text) => [...text].reduce((sum, letter) => sum + (/[\d ]/.test(letter) ? 7.8 : letter < "\u1100" ? 9 : 15), 0);

function outlinePath(outline, x, y, halfWidth, halfHeight) {
  const [left, right, top, bottom] = [x - halfWidth, x + halfWidth, y - halfHeight, y + halfHeight];
  if (outline === "square") return `M${left} ${top}H${right}V${bottom}H${left}Z`;
  if (outline === "pointed") {
    return `M${left - 3} ${y}L${left + 3} ${top}H${right - 3}L${right + 3} ${y}L${right - 3} ${bottom}H${left + 3}Z`;
  }
  const arc = `A${halfHeight} ${halfHeight} 0 0 1`;
  return `M${right - halfHeight} ${top}${arc} ${right - halfHeight} ${bottom}H${left + halfHeight}${arc} ${left + halfHeight} ${top}Z`;
}

class MapPicture {
  #taken = [];

  /** The view is the map's point in the middle, and its scale. */
  constructor(model, view, width, height, selected) {
    Object.assign(this, { model, view, width, height, selected });
  }

  draw() {
    const { boxed, signed } = this.#chooseBoxes();
    const labels = [...this.#tags(), ...this.#names([...boxed])];
    return [...this.#wires(), ...this.#signs(signed), ...[...boxed].map(([bus, at]) => this.#box(bus, at)), ...labels, ...this.#ring()];
  }

  #at({ x, y }) {
    const { view } = this;
    return [Math.round((x - view.x) * view.scale + this.width / 2), Math.round((y - view.y) * view.scale + this.height / 2)];
  }

  #mayCross([x1, y1], [x2, y2]) {
    const isAcross = Math.max(x1, x2) > -margin && Math.min(x1, x2) < this.width + margin;
    return isAcross && Math.max(y1, y2) > -margin && Math.min(y1, y2) < this.height + margin;
  }

  /** Takes room for a label, if it is wholly in view and covers no other. */
  #claim([x, y], width, height) {
    const isInside = x > width / 2 && x < this.width - width / 2 && y > height / 2 && y < this.height - height / 2;
    const covers = (other) => 2 * Math.abs(other.x - x) < other.width + width && 2 * Math.abs(other.y - y) < other.height + height;
    return isInside && !this.#taken.some(covers) && this.#taken.push({ x, y, width, height }) > 0;
  }

  /** A place whose spot is taken keeps its sign there, and has its box just above or below. */
  #chooseBoxes() {
    const first = this.selected ? busesOf(this.selected) : [];
    const always = new Set([...first, ...this.model.places]);
    const [boxed, signed] = [new Map(), []];
    for (const bus of [...first, ...this.model.rankedBuses.filter((other) => !first.includes(other))]) {
      const at = this.#at(bus);
      if (!this.#mayCross(at, at)) continue;
      const rises = always.has(bus) ? [0, 15, -15, 24, -24] : this.view.scale >= leastScaleForBoxes ? [0] : [];
      const rise = rises.find((up) => this.#claim([at[0], at[1] - up], boxWidth(bus) + 4, 22));
      if (rise !== undefined) boxed.set(bus, [at[0], at[1] - rise]);
      if (rise !== 0) signed.push(bus);
    }
    return { boxed, signed };
  }

  /** One path for each look, since thousands of elements would be slow. What is marked first lies on top. */
  #wires() {
    const segment = ({ from, to }) => {
      const [start, end] = [this.#at(from), this.#at(to)];
      return this.#mayCross(start, end) ? `M${start}L${end}` : "";
    };
    const path = (name, branches) => svg("path", { class: `branch ${name}`, d: branches.map(segment).join("") });
    const plain = this.model.branches.filter((branch) => branch.look === plainLook);
    const marked = [...Map.groupBy(this.model.markedBranches, (branch) => branch.look)].reverse();
    const own = this.selected?.branches ?? (this.selected ? [this.selected] : []);
    return [path("plain", plain), path("chosen", own), ...marked.map(([look, branches]) => path(look.class, branches))];
  }

  /** A look that few buses have is drawn larger, so that it is not lost among the rest. */
  #signs(buses) {
    const usual = Math.min(5, Math.max(1, 13 * this.view.scale));
    return [...Map.groupBy(buses, (bus) => bus.look)].reverse().map(([look, same]) => {
      const isRare = look.slots?.length < this.model.buses.length / 12;
      const size = isRare ? Math.max(4, usual) : usual;
      const d = same.map((bus) => outlinePath(look.outline, ...this.#at(bus), size, size)).join("");
      return svg("g", { class: `bus signs ${look.class}` }, svg("path", { class: "shape", d }));
    });
  }

  #box(bus, [x, y]) {
    const shape = svg("path", { class: "shape", d: outlinePath(bus.look.outline, x, y, boxWidth(bus) / 2, 10) });
    return svg("g", { class: `bus ${bus.look.class}` }, svg("title", {}, describe(bus)), shape, svg("text", { x, y }, bus.number));
  }

  #tags() {
    const labelled = this.view.scale < leastScaleForTags ? [] : this.model.markedBranches.filter((branch) => branch.label);
    return labelled.flatMap(({ from, to, look, label }) => {
      const [[x, middle], width] = [this.#at({ x: (from.x + to.x) / 2, y: (from.y + to.y) / 2 }), widthOf(label) + 6];
      const y = [middle, middle - 22, middle + 22].find((level) => this.#claim([x, level], width, 18));
      if (y === undefined) return [];
      const backing = svg("rect", { x: x - width / 2, y: y - 8, width, height: 16, rx: 3 });
      return svg("g", { class: `tag ${look.class}` }, backing, svg("text", { x, y }, label));
    });
  }

  #names(boxed) {
    return (this.view.scale < leastScaleForNames ? [] : boxed.filter(([bus]) => bus.name)).flatMap(([bus, [x, middle]]) => {
      const letters = [...bus.name];
      const name = letters.length > longestName ? `${letters.slice(0, longestName - 1).join("")}\u2026` : bus.name;
      const y = [middle + 21, middle - 21].find((level) => this.#claim([x, level], widthOf(name), 17));
      return y === undefined ? [] : svg("g", { class: "name" }, svg("text", { x, y }, name));
    });
  }

  #ring() {
    return (this.selected ? busesOf(this.selected) : []).map((bus) =>
      svg("path", { class: "ring", d: outlinePath("round", ...this.#at(bus), boxWidth(bus) / 2 + 9, 14) }));
  }
}

const boxWidth = (bus) => Math.max(26, Math.round(widthOf(bus.number)) + 10);
