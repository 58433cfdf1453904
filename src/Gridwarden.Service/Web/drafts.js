// Keeps what is typed into a form until the service has taken it, so that a refusal, a reload or signing in again loses no note.
// A draft stays in its tab, and belongs to whoever typed it.

const sentKey = "sent";
const typedFields = "textarea, input:not([type])";

const draftKey = (form) => JSON.stringify([document.body.dataset.holder, location.pathname, location.search, form.getAttribute("action")]);

/** A form that was taken leads on to a page of the site. One that was not leads to its cause, or to signing in. */
function forgetTakenDraft() {
  const wasTaken = "refreshes" in document.body.dataset && performance.getEntriesByType("navigation")[0].redirectCount > 0;
  if (wasTaken) sessionStorage.removeItem(sessionStorage.getItem(sentKey));
  sessionStorage.removeItem(sentKey);
}

function keepDraft(form) {
  const key = draftKey(form);
  const fields = [...form.querySelectorAll(typedFields)];
  const draft = JSON.parse(sessionStorage.getItem(key)) ?? {};
  for (const field of fields) field.value ||= draft[field.name] ?? "";

  const typed = () => Object.fromEntries(fields.map((field) => [field.name, field.value]));
  form.addEventListener("input", () => sessionStorage.setItem(key, JSON.stringify(typed())));
  form.addEventListener("submit", () => sessionStorage.setItem(sentKey, key));
}

try {
  forgetTakenDraft();
  document.querySelectorAll("main form[method=post]").forEach(keepDraft);
  document.querySelector("form[action='/sign-out']")?.addEventListener("submit", () => sessionStorage.clear());
} catch (error) {
  // A browser's policy may forbid storage. The page works without drafts.
  if (error.name !== "SecurityError") throw error;
}
