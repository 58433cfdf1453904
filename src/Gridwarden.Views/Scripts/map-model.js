// What a map shows: the buses and branches of Sheet.cs, with the marks of GridMap.cs.

const plainLook = { class: "plain", outline: "round" };
const mostNeighboursNamed = 12;

class MapModel {
  constructor({ grid, marks }) {
    const { numbers, names, x, y, from, to } = JSON.parse(grid);
    this.buses = numbers.map((number, slot) => (
      { number: `${number}`, name: names[slot]?.trim() ?? "", x: x[slot], y: y[slot], look: plainLook, pmus: [], branches: [] }
    ));
    const all = from.map((slot, index) => ({ number: index + 1, from: this.buses[slot], to: this.buses[to[index]], look: plainLook }));
    this.branches = all.filter(({ from, to }) => from && to && from !== to);
    for (const branch of this.branches) {
      branch.from.branches.push(branch);
      branch.to.branches.push(branch);
    }
    this.#mark(JSON.parse(marks), all);
  }

  #mark({ buses, branches, places, pmuIds, pmuSlots }, allBranches) {
    for (const look of buses) look.slots.forEach((slot) => (this.buses[slot].look = look));
    for (const look of branches) look.indices.forEach((index, at) => Object.assign(allBranches[index], { look, label: look.labels[at] }));
    pmuIds.forEach((id, index) => this.buses[pmuSlots[index]].pmus.push(id));
    this.places = places.map((slot) => this.buses[slot]);

    // The most important first, since those are sure of room for their labels.
    const marked = buses.flatMap((look) => look.slots.map((slot) => this.buses[slot]));
    this.rankedBuses = [...new Set([...this.places, ...marked, ...this.buses])];
    this.markedBranches = branches.flatMap((look) => look.indices.map((index) => allBranches[index]));
  }

  /** Buses by number, PMU or name, the exact matches first; branches as "branch 7" or "4-20". A first word of "bus" or "PMU" narrows it. */
  search(query) {
    const text = query.trim().toLowerCase();
    if (!text) return [];
    const [, kind, rest] = /^(?:(bus|pmu|branch|line)\s+)?(.*)$/s.exec(text);
    const ends = /^(\d+)\s*-\s*(\d+)$/.exec(rest)?.slice(1);
    const byId = (wanted) => this.buses.filter((bus) => bus.pmus.some((id) => id.toLowerCase() === wanted));
    const wordsOf = (bus) => [bus.name, ...bus.pmus.filter((id) => id !== bus.number)];
    const isBranch = kind === "branch" || kind === "line";
    return [...new Set([
      ...byId(text),
      ...(kind === "pmu" ? byId(rest) : []),
      ...(!kind || kind === "bus" ? this.buses.filter((bus) => bus.number === rest) : []),
      ...(isBranch ? this.branches.filter((branch) => `${branch.number}` === rest) : []),
      ...(ends ? this.branches.filter(({ from, to }) => ends.includes(from.number) && ends.includes(to.number)) : []),
      ...this.buses.filter((bus) => wordsOf(bus).some((word) => word.toLowerCase().includes(text))),
    ])];
  }

  /** The same bus or branch of an older copy. */
  counterpart(item) {
    return (item.from ? this.branches : this.buses).find((other) => other.number === item.number);
  }
}

const busesOf = (item) => (item.from ? [item.from, item.to] : [item]);

function describe(item) {
  if (item.from) {
    return sentences(`Branch ${item.number} (${item.from.number}-${item.to.number})`, item.look.meaning, item.label);
  }
  const joined = [...new Set(item.branches.flatMap(busesOf))].filter((bus) => bus !== item).map((bus) => bus.number);
  const more = joined.length > mostNeighboursNamed ? ` and ${joined.length - mostNeighboursNamed} more` : "";
  return sentences(
    `Bus ${item.number} ${item.name}`.trim(),
    item.look.meaning,
    item.pmus.length > 0 && `PMU here: ${item.pmus.join(", ")}`,
    joined.length > 0 && `Joined to ${joined.slice(0, mostNeighboursNamed).join(", ")}${more}`,
  );
}

const sentences = (...parts) => parts.filter(Boolean).map((part) => `${part}.`).join(" ");
