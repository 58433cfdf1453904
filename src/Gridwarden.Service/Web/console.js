// Keeps a page fresh: fetches it again, and swaps the parts marked data-live that have changed. No such part holds a field of a form,
// since a form says what its operator has seen.
"use strict";

const intervalMs = 2000;
const focusable = "a, button";

// Each part as the service last sent it. The page's own copy will not do, since tables and maps change theirs.
const served = new Map([...document.querySelectorAll("[data-live]")].map((part) => [part.id, part.outerHTML]));

/** A table or map that is there already takes the new content, and so keeps its filter or its view. */
function carryOver(part, fresh) {
  const existing = [...part.querySelectorAll("[data-name]")];
  for (const newer of fresh.querySelectorAll("[data-name]")) {
    const same = existing.find((old) => old.tagName === newer.tagName && old.dataset.name === newer.dataset.name);
    same?.update(newer);
    if (same) newer.replaceWith(same);
  }
}

function swap(part, fresh) {
  if (!fresh || served.get(part.id) === fresh.outerHTML) return;
  served.set(part.id, fresh.outerHTML);
  const focused = part.contains(document.activeElement) ? document.activeElement : null;
  const scrolled = [...part.querySelectorAll(".scrolls")].map((box) => [box, box.scrollLeft]);
  carryOver(part, fresh);
  part.className = fresh.className;
  part.replaceChildren(...fresh.childNodes);
  for (const [box, left] of scrolled) box.scrollLeft = left;

  // The keyboard keeps its place, but only on the same link or button: never on whatever has taken its position.
  const same = (other) => (focused.href ? other.href === focused.href : other.isEqualNode(focused));
  if (focused) (focused.isConnected ? focused : [...part.querySelectorAll(focusable)].find(same))?.focus({ preventScroll: true });
}

async function refresh() {
  const response = await fetch(location.href, { signal: AbortSignal.timeout(5 * intervalMs) });
  if (response.redirected) return location.assign(response.url);
  if (!response.ok) throw new Error(response.statusText);

  const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
  document.title = fresh.title;
  for (const part of document.querySelectorAll("[data-live]")) swap(part, fresh.getElementById(part.id));
  for (const notice of document.querySelectorAll("[data-version]")) {
    notice.hidden = notice.dataset.version === fresh.getElementById(notice.id)?.dataset.version;
  }
}

async function keepFresh() {
  const isStale = await refresh().then(() => false, () => true);
  document.getElementById("stale").hidden = !isStale;
  document.body.classList.toggle("stale", isStale);
  setTimeout(keepFresh, intervalMs);
}

if ("refreshes" in document.body.dataset) setTimeout(keepFresh, intervalMs);
