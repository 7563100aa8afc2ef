// Looking back: the list of recordings, the due date, files that are added, and a report.

import { ask, one, show, tell } from "./page.js";

const due = one("#due input");
const picker = one("#files");
let listed = "";
let listedDue = "";

export async function listRecordings() {
  const listing = await ask("recordings").catch((error) => show({ unlisted: error.message }));
  if (listing) show({ unlisted: "" });
  if (!listing || JSON.stringify(listing) === listed) return;
  listed = JSON.stringify(listing);
  if (listing.due !== listedDue) due.value = listedDue = listing.due;
  const read = listing.rows.filter((row) => row.facts);
  show({ path: listing.path, empty: !listing.rows.length, several: read.length > 1 });
  const focused = document.activeElement.id;
  one("#recordings").replaceChildren(...listing.rows.map(item));
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

function item(row) {
  const made = one("#row").content.firstElementChild.cloneNode(true);
  made.classList.add(row.kind);
  one("h2", made).textContent = row.title;
  for (const part of ["facts", "finding", "doubt", "name"])
    one(`.${part}`, made).textContent = row[part] ?? "";
  Object.assign(one("a", made), {
    id: `open-${row.key}`,
    href: `#report/${row.key}`,
    ariaLabel: `Open report: ${row.title}`,
  });
  Object.assign(one("button", made), {
    id: `aside-${row.key}`,
    ariaLabel: `Put aside ${row.name}`,
    onclick: async () => {
      if (!confirm(`Take ${row.name} out of the list and the trend? It is not deleted.`)) return;
      if (await tell(`aside/${row.key}`)) say(`${row.name} is now in the folder put-aside.`);
    },
  });
  return made;
}

// A new frame for each report keeps the browser's Back button to the app's own screens.
export function openReport(key) {
  one("#report").replaceChildren();
  if (!key) return;
  const frame = document.createElement("iframe");
  frame.title = "The report";
  frame.src = one("#whole").href = `reports/${encodeURIComponent(key)}.html`;
  frame.onload = () => show({ loading: false });
  Object.assign(one("#pdf"), { href: frame.src.replace(/html$/, "pdf"), hidden: key === "trend" });
  show({ loading: true });
  one("#report").append(frame);
}

// A line is text, or a list of text and links.
function say(...lines) {
  one("#added").replaceChildren();
  for (const line of lines)
    one("#added")
      .appendChild(document.createElement("p"))
      .append(...[line].flat());
}

async function add(files) {
  location.hash = "look-back";
  const lines = [];
  for (const file of files) {
    say(...lines, `Copying ${file.name}…`);
    try {
      const largest = Number(picker.dataset.largest);
      if (file.size > largest)
        throw new Error(`It is too large. The limit is ${largest / 2 ** 20} MB.`);
      await file
        .slice(0, 1)
        .arrayBuffer()
        .catch(() => Promise.reject(new Error("It cannot be opened.")));
      const kept = await ask(`files/${encodeURIComponent(file.name)}`, {
        method: "PUT",
        body: file,
      });
      const link = Object.assign(document.createElement("a"), { href: `#report/${kept.key}` });
      link.textContent = "Open its report";
      lines.push([`${kept.name} was copied into the folder. `, link]);
    } catch (error) {
      lines.push(`${file.name} was not added. ${error.message}`);
    }
  }
  say(...lines);
  picker.value = "";
}

one("#add").onclick = () => picker.click();
picker.onchange = () => add([...picker.files]);
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  if (event.dataTransfer.files.length) add([...event.dataTransfer.files]);
});
one("#due").onsubmit = async (event) => {
  event.preventDefault();
  const { value } = due;
  if (await tell("due", { due: value })) say(`The due date is ${value ? "kept" : "removed"}.`);
};
