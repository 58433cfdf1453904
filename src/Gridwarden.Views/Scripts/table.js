// <data-table>: a filter, sorting, paging and a download for the table inside it.

const rowsPerPage = 25;
const mostRowsWithoutTools = 10;
const naturalOrder = new Intl.Collator("en", { numeric: true });

const textOf = (cell) => cell?.textContent.trim().replace(/\s+/g, " ") ?? "";
const isNumber = (text) => /^[-+]?(\d{1,3}(,\d{3})+|\d+)(\.\d+)?(e[-+]?\d+)?%?$/i.test(text);
const numberOf = (text) => parseFloat(text.replaceAll(",", ""));

/** Numbers go by value, and before words. */
function compareCells(a, b) {
  return isNumber(a) && isNumber(b) ? numberOf(a) - numberOf(b) : isNumber(b) - isNumber(a) || naturalOrder.compare(a, b);
}

/** Text that a spreadsheet would run as a formula gets a leading apostrophe, as in every table that Gridwarden writes. */
function csvCell(text, isSetRight) {
  if (isSetRight && isNumber(text)) return text.replaceAll(",", "");
  const safe = /^[=+\-@]/.test(text) ? `'${text}` : text;
  return /[",;]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

class DataTable extends HTMLElement {
  #table;
  #rows;
  #filter;
  #count;
  #more;
  #most = rowsPerPage;
  #order = null;

  connectedCallback() {
    if (this.#table) return;
    this.#table = this.querySelector("table");
    if ("unfolded" in this.dataset) this.#most = Infinity;
    this.update(this);
    this.classList.add("ready");
  }

  /** Takes the rows of a newer copy of itself, and keeps the reader's filter and order. */
  update(newer) {
    this.#rows = [...newer.querySelector("tbody").rows].map((row) => ({ row, cells: [...row.cells].map(textOf) }));
    if (!this.#filter && !("plain" in this.dataset) && this.#rows.length > mostRowsWithoutTools) this.#addTools();
    this.#show();
  }

  #addTools() {
    const { name } = this.dataset;
    this.#filter = html("input", { type: "search", "aria-label": `Filter: ${name}`, placeholder: "Filter", input: () => this.#show() });
    this.#count = html("span", { class: "aside", role: "status" });
    this.#more = button("Show more", () => this.#showMore(), { class: "more" });
    this.prepend(html("div", { class: "tools" }, this.#filter, button("Download CSV", () => this.#download()), this.#count));
    this.append(this.#more);
    for (const heading of this.#table.tHead.rows[0].cells) {
      if (textOf(heading)) heading.replaceChildren(button(textOf(heading), () => this.#sortBy(heading), { class: "sort" }));
    }
  }

  #matches() {
    const words = (this.#filter?.value ?? "").toLowerCase().split(/\s+/);
    const matches = this.#rows.filter(({ cells }) => words.every((word) => cells.some((cell) => cell.toLowerCase().includes(word))));
    if (!this.#order) return matches;
    const { column, sign } = this.#order;
    return matches.sort((a, b) => sign * compareCells(a.cells[column] ?? "", b.cells[column] ?? ""));
  }

  /** Rows beyond the page stay in the document, so that they print. */
  #show() {
    const matches = this.#matches();
    const body = this.#table.tBodies[0];
    matches.forEach(({ row }, index) => row.classList.toggle("beyond", index >= this.#most));
    if (body.rows.length !== matches.length || [...body.rows].some((row, index) => row !== matches[index].row)) {
      body.replaceChildren();
      matches.forEach(({ row }) => body.append(row));
    }
    if (!this.#filter) return;

    const all = `${counted(this.#rows.length)} rows`;
    const count = matches.length === this.#rows.length ? all : `${counted(matches.length)} of ${all}`;
    if (this.#count.textContent !== count) this.#count.textContent = count;
    this.#more.hidden = matches.length <= this.#most;
    this.#more.textContent = `Show more (${counted(matches.length - this.#most)} left)`;
  }

  #showMore() {
    this.#most *= 4;
    this.#show();
    if (this.#more.hidden) this.#table.parentElement.focus({ preventScroll: true });
  }

  #sortBy(heading) {
    const column = heading.cellIndex;
    this.#order = { column, sign: this.#order?.column === column ? -this.#order.sign : 1 };
    this.querySelector("[aria-sort]")?.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", this.#order.sign > 0 ? "ascending" : "descending");
    this.#show();
  }

  /** Every row that passes the filter, whether or not it is on the page. The byte order mark tells Excel that it is UTF-8. */
  #download() {
    const headings = [...this.#table.tHead.rows[0].cells];
    const isSetRight = headings.map((heading) => heading.classList.contains("right"));
    const lines = [headings.map(textOf), ...this.#matches().map(({ cells }) => cells)];
    const text = lines.map((cells) => `${cells.map((cell, column) => csvCell(cell, isSetRight[column])).join(",")}\r\n`).join("");
    const href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" }));
    html("a", { href, download: `${this.dataset.name.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-")}.csv` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }
}

customElements.define("data-table", DataTable);
