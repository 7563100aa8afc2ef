// Asking the app, and putting its answers on the page. Whatever is shown goes in as text.

export const one = (selector, within = document) => within.querySelector(selector);
export const all = (selector) => [...document.querySelectorAll(selector)];

export const CLOSED =
  "This page has lost touch with fetalbeat, so it shows nothing live. If fetalbeat was closed, " +
  "start it again. Nothing is lost, and a monitor that was recording carries on.";

export async function ask(path, options = {}) {
  const reply = await fetch(path, options).catch(() => Promise.reject(new Error(CLOSED)));
  const answer = JSON.parse((await reply.text()) || "{}");
  if (!reply.ok) throw new Error(answer.message);
  return answer;
}

// Do what a button asks. If the app refuses, say why, and give nothing.
export async function tell(path, form = {}) {
  show({ refusal: "" });
  try {
    return await ask(path, { method: "POST", body: new URLSearchParams(form) });
  } catch (error) {
    show({ refusal: error.message });
    scrollTo(0, 0);
  }
}

// An element names the value that it shows in one of these data attributes.
const BINDINGS = {
  text: (element, value) => (element.textContent = value ?? ""),
  if: (element, value) => (element.hidden = !value),
  off: (element, value) => (element.disabled = !!value),
  mark: (element, value) => (element.dataset.is = value ?? ""),
  share: (element, value) => (value ? (element.value = value) : element.removeAttribute("value")),
};
const shown = new Map();

export function show(values) {
  for (const [name, value] of Object.entries(values)) {
    if (shown.has(name) && shown.get(name) === value) continue;
    shown.set(name, value);
    for (const [kind, set] of Object.entries(BINDINGS)) {
      for (const element of all(`[data-${kind}="${name}"]`)) set(element, value);
    }
  }
}

for (const element of all("[data-if]")) element.hidden = true;
