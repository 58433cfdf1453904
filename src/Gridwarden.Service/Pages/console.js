// Keeps a page fresh: fetches it again, and swaps the parts marked data-live that have changed. Forms are left alone.
"use strict";

const intervalMs = 2000;
const focusable = "a, button";

function swap(part, fresh) {
  if (!fresh || part.isEqualNode(fresh)) return;
  const focused = part.contains(document.activeElement) ? document.activeElement.cloneNode(true) : null;
  part.className = fresh.className;
  part.replaceChildren(...fresh.childNodes);

  // The keyboard keeps its place, but only on the same link or button: never on whatever has taken its position.
  const same = (other) => (focused.href ? other.href === focused.href : other.isEqualNode(focused));
  if (focused) [...part.querySelectorAll(focusable)].find(same)?.focus({ preventScroll: true });
}

async function refresh() {
  const response = await fetch(location.href, { signal: AbortSignal.timeout(5 * intervalMs) });
  if (response.redirected) return location.assign(response.url);
  if (!response.ok) throw new Error(response.statusText);

  const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
  document.title = fresh.title;
  for (const part of document.querySelectorAll("[data-live]")) swap(part, fresh.getElementById(part.id));
  for (const notice of document.querySelectorAll("[data-version]")) {
    notice.hidden = notice.dataset.version === fresh.getElementById(notice.id).dataset.version;
  }
}

async function keepFresh() {
  const isStale = await refresh().then(() => false, () => true);
  document.getElementById("stale").hidden = !isStale;
  document.body.classList.toggle("stale", isStale);
  setTimeout(keepFresh, intervalMs);
}

setTimeout(keepFresh, intervalMs);
