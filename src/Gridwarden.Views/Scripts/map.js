// <grid-map>: pan, zoom, search, and a tour of the places where the trouble is. A small grid's drawing stays until the reader moves it.

const mostScale = 3;
const leastLegibleScale = 0.7;
const zoomStep = 1.6;
const panStep = 80;
const keyHelp = "Arrow keys move the map, + and - zoom, 0 shows the whole grid, N and P step through the places.";

class GridMap extends HTMLElement {
  #model;
  #viewport;
  #status;
  #picture = null;
  #view = null;
  #isMoved = false;
  #selected = null;
  #query = "";
  #pointers = new Map();
  #dragged = 0;
  #isDrawDue = false;

  connectedCallback() {
    if (this.#model) return;
    this.#model = new MapModel(this.dataset);
    this.#viewport = this.querySelector(".viewport");
    this.#addTools();
    this.#listen();
    this.#say();
    this.#open();
    new ResizeObserver(() => (this.#isMoved ? this.#drawSoon() : this.#open())).observe(this.#viewport);
  }

  /** Takes the marks of a newer copy of itself. It moves to them only if the reader has not moved it. */
  update(newer) {
    Object.assign(this.dataset, { grid: newer.dataset.grid, marks: newer.dataset.marks });
    this.#model = new MapModel(this.dataset);
    this.#selected &&= this.#model.counterpart(this.#selected);
    this.querySelector(".legend").replaceWith(newer.querySelector(".legend"));
    if (!this.#picture) this.#viewport.replaceChildren(...newer.querySelector(".viewport").childNodes);
    this.#say();
    if (this.#isMoved) this.#drawSoon();
    else this.#open();
  }

  #addTools() {
    const { name } = this.dataset;
    const search = html("input", {
      type: "search",
      placeholder: this.#model.buses.some((bus) => bus.pmus.length > 0) ? "Find a bus, PMU or branch" : "Find a bus or branch",
      "aria-label": `Find on the map: ${name}`,
      input: () => ([this.#query, this.#selected] = [search.value, null]),
      keydown: (event) => event.key === "Enter" && this.#step(event.shiftKey ? -1 : 1),
    });
    const steppers = [button("Previous", () => this.#step(-1)), button("Next", () => this.#step(1))];
    const zooms = [
      button("+", () => this.#zoom(zoomStep), { "aria-label": "Zoom in" }),
      button("\u2212", () => this.#zoom(1 / zoomStep), { "aria-label": "Zoom out" }),
      button("Whole grid", () => this.#showAll()),
    ];
    this.#status = html("p", { class: "aside where", role: "status" });
    this.prepend(html("div", { class: "tools" }, search, ...steppers, html("span", { class: "zooms" }, ...zooms)), this.#status);
    filled(this.#viewport, { tabindex: 0, role: "application", "aria-label": `Map: ${name}. ${keyHelp}` }, []);
    this.#viewport.after(html("p", { class: "aside keys", "aria-hidden": true }, keyHelp));
  }

  #listen() {
    const release = (event) => this.#pointers.delete(event.pointerId);
    filled(this.#viewport, {
      keydown: (event) => this.#press(event),
      pointerdown: (event) => this.#grab(event),
      pointermove: (event) => this.#drag(event),
      pointerup: release,
      pointercancel: release,
      click: (event) => this.#dragged < 5 && this.#pick(event),
      dblclick: (event) => this.#zoom(zoomStep, event),
    }, []);

    // Until the map has the focus, the wheel scrolls the page.
    this.#viewport.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && document.activeElement !== this.#viewport) return;
      event.preventDefault();
      this.#zoom(zoomStep ** Math.max(-1, Math.min(1, -event.deltaY / (event.deltaMode ? 3 : 100))), event);
    }, { passive: false });
  }

  #press(event) {
    const action = {
      arrowleft: () => this.#pan(panStep, 0),
      arrowright: () => this.#pan(-panStep, 0),
      arrowup: () => this.#pan(0, panStep),
      arrowdown: () => this.#pan(0, -panStep),
      "+": () => this.#zoom(zoomStep),
      "=": () => this.#zoom(zoomStep),
      "-": () => this.#zoom(1 / zoomStep),
      0: () => this.#showAll(),
      n: () => this.#step(1),
      p: () => this.#step(-1),
    }[event.key.toLowerCase()];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }

  #grab(event) {
    if (event.button !== 0) return;
    this.#dragged = 0;
    this.#pointers.set(event.pointerId, event);
    this.#viewport.setPointerCapture(event.pointerId);
  }

  /** One pointer pans. Two pinch, about the one that rests. */
  #drag(event) {
    const before = this.#pointers.get(event.pointerId);
    if (!before) return;
    if (!event.buttons) return this.#pointers.delete(event.pointerId);
    const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
    const other = [...this.#pointers.values()].find((pointer) => pointer !== before);
    this.#pointers.set(event.pointerId, event);
    this.#dragged += apart(event, before);
    if (other) this.#zoom((1 + apart(event, other)) / (1 + apart(before, other)), other);
    else this.#pan(event.clientX - before.clientX, event.clientY - before.clientY);
  }

  #pick(event) {
    this.#takeOver();
    const { x, y } = this.#pointAt(event);
    const distance = (bus) => Math.hypot(bus.x - x, bus.y - y) * this.#view.scale;
    const nearest = this.#model.buses.reduce((best, bus) => (distance(bus) < distance(best) ? bus : best));
    this.#selected = distance(nearest) < 28 ? nearest : null;
    this.#say();
    this.#move({});
  }

  /** What Next and Previous go through: the search's matches, or without a search the places. */
  #tour() {
    return this.#query.trim() ? this.#model.search(this.#query) : this.#model.places;
  }

  #step(direction) {
    const tour = this.#tour();
    const now = tour.indexOf(this.#selected);
    this.#selected = tour.at(now < 0 ? Math.min(0, direction) : (now + direction) % tour.length) ?? null;
    this.#say(tour.length === 0 && (this.#query.trim() ? "Nothing matches that." : "No place is marked. Search for one."));
    if (!this.#selected) return this.#drawSoon();
    this.#takeOver();
    this.#move(this.#fitting(busesOf(this.#selected), Math.max(1, this.#view.scale)));
  }

  #say(message) {
    const [{ buses, places }, tour] = [this.#model, this.#tour()];
    const position = tour.includes(this.#selected) ? `${counted(tour.indexOf(this.#selected) + 1)} of ${counted(tour.length)}: ` : "";
    const toSee = places.length === 0 ? "" : ` ${counted(places.length)} ${places.length === 1 ? "place" : "places"} to step through.`;
    const text = message || (this.#selected ? position + describe(this.#selected) : `${counted(buses.length)} buses.${toSee}`);
    if (this.#status.textContent !== text) this.#status.textContent = text;
  }

  /** Shows every place at once. A drawing that can be read does so already. */
  #open() {
    const drawing = this.#drawing();
    if (this.#viewport.clientWidth === 0 || drawing?.getScreenCTM().a >= leastLegibleScale) return;
    const { places, buses } = this.#model;
    if (!this.#picture) this.#addPicture();
    this.#view = this.#fitting(places.length > 0 ? places : buses, leastLegibleScale);
    this.#draw();
  }

  #drawing() {
    return this.#picture ? null : this.#viewport.querySelector("svg");
  }

  /** Puts the movable picture exactly where the drawing was. */
  #takeOver() {
    const drawing = this.#drawing();
    if (!drawing) return;
    const { x, y, width, height } = drawing.viewBox.baseVal;
    this.#view = { x: x + width / 2, y: y + height / 2, scale: drawing.getScreenCTM().a };
    this.#viewport.style.height = `${this.#viewport.clientHeight}px`;
    this.#addPicture();
  }

  #addPicture() {
    this.#picture = svg("svg", { class: "picture diagram", role: "img", "aria-label": this.dataset.name });
    this.#viewport.replaceChildren(this.#picture);
    this.#viewport.classList.add("movable");
  }

  #fitting(buses, largestScale) {
    const span = (axis) => buses.reduce(([low, high], bus) => [Math.min(low, bus[axis]), Math.max(high, bus[axis])], [Infinity, -Infinity]);
    const [[left, right], [top, bottom]] = [span("x"), span("y")];
    const [width, height] = [Math.max(50, this.#viewport.clientWidth - 80), Math.max(50, this.#viewport.clientHeight - 60)];
    return { x: (left + right) / 2, y: (top + bottom) / 2, scale: Math.min(largestScale, width / (right - left), height / (bottom - top)) };
  }

  #pointAt({ clientX, clientY }) {
    const [{ left, top, width, height }, { x, y, scale }] = [this.#viewport.getBoundingClientRect(), this.#view];
    return { x: x + (clientX - left - width / 2) / scale, y: y + (clientY - top - height / 2) / scale };
  }

  #showAll() {
    this.#takeOver();
    this.#move(this.#fitting(this.#model.buses, 1));
  }

  #pan(right, down) {
    this.#takeOver();
    const { x, y, scale } = this.#view;
    this.#move({ x: x - right / scale, y: y - down / scale });
  }

  /** What is under the pointer stays there. */
  #zoom(factor, pointer) {
    this.#takeOver();
    const { x, y, scale: before } = this.#view;
    const scale = Math.min(mostScale, Math.max(this.#fitting(this.#model.buses, 1).scale / zoomStep, before * factor));
    const fixed = pointer ? this.#pointAt(pointer) : this.#view;
    this.#move({ x: fixed.x + ((x - fixed.x) * before) / scale, y: fixed.y + ((y - fixed.y) * before) / scale, scale });
  }

  #move(change) {
    this.#view = { ...this.#view, ...change };
    this.#isMoved = true;
    this.#drawSoon();
  }

  #drawSoon() {
    if (this.#isDrawDue || !this.#picture) return;
    this.#isDrawDue = true;
    requestAnimationFrame(() => {
      this.#isDrawDue = false;
      this.#draw();
    });
  }

  #draw() {
    const { clientWidth: width, clientHeight: height } = this.#viewport;
    this.#picture.setAttribute("viewBox", `0 0 ${width} ${height}`);
    this.#picture.classList.toggle("far", this.#view.scale < leastScaleForTags);
    this.#picture.replaceChildren(...new MapPicture(this.#model, this.#view, width, height, this.#selected).draw());
  }
}

customElements.define("grid-map", GridMap);
