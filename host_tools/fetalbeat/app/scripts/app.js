// The screens, and the loop that asks the app what to show.

import { addPiece, clearLeads, drawLeads, drawTrace } from "./live.js";
import { CLOSED, all, ask, one, show, tell } from "./page.js";
import { listRecordings, openReport } from "./recordings.js";

const ASK_MS = 200;
const LIST_MS = 500;
const DRAW_MS = 40;
const FRESH_MS = 1500; // without news for this long, no number is shown
const PATIENCE_MS = 10000;
const NO_PROOF = "A heart rate alone does not show that the baby is well.";
const LOST =
  "The monitor is not connected, and this page keeps looking for it. " +
  "If it was recording, it carries on by its battery.";
const NO_STATE = { board: null, trouble: "", trace: [], pieces: [], job: { reports: [] } };

const glide = !matchMedia("(prefers-reduced-motion)").matches;
const tab = (sessionStorage.tab ??= crypto.randomUUID().slice(0, 8));
const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));
let [screen, report] = [];
let state = NO_STATE;
let serial = 0;
let heard = Date.now();

function navigate(event) {
  [screen, report] = location.hash.slice(1).split("/");
  if (!all("[data-screen]").some((each) => each.dataset.screen === screen)) screen = "place";
  for (const each of all("[data-screen]")) each.hidden = each.dataset.screen !== screen;
  const current = screen === "report" ? "#look-back" : `#${screen}`;
  for (const link of all("nav a")) link.ariaCurrent = link.hash === current ? "page" : null;
  const heading = one(`[data-screen="${screen}"] h1`);
  document.title = `${heading.textContent} – fetalbeat`;
  openReport(report);
  show({ refusal: "" });
  update();
  if (event) heading.focus({ preventScroll: true });
  scrollTo(0, 0);
}

function update() {
  const board = Date.now() - heard < FRESH_MS ? state.board : null;
  const { job, work } = state;
  const ended = !job.step && job.message;
  const absent = !board && !job.step && !!state.trouble;
  const waiting = job.step ? "Leave the monitor connected." : "Waiting for the monitor…";
  show({
    twice: state.tabs > 1,
    checked: !!sessionStorage.checked,
    unchecked: !sessionStorage.checked,
    state: board?.state ?? (absent ? LOST : waiting),
    lamp: board?.recording ? "on" : "",
    absent,
    trouble: `Technical details: ${state.trouble}`,
    fault: board?.detail,
    battery: board?.battery,
    room: board?.room,
    recording: board?.recording,
    resting: board && !board.recording,
    idle: !job.step,
    startLabel: board?.recording ? "Recording has started" : "Start recording",
    saveLabel:
      board && !board.recording ? "Save and open the report" : "Stop, save and open the report",
    unsaved:
      board && !board.recording && state.unsaved
        ? "The monitor holds a recording that is not saved yet."
        : "",
    step: job.step && `${job.step}…`,
    share: job.share,
    failure: job.failed ? ended : "",
    failureDetail: job.failed && ended ? job.detail : "",
    outcome: job.failed ? "" : ended,
    offer: ended && (!job.failed || state.erasable),
    erasable: state.erasable,
    saved: job.reports.length > (report ? 1 : 0),
    justSaved:
      job.reports.includes(report) || (job.kind === "erase" && sessionStorage.saved === report),
    work: `${work?.[0] ?? "Opening"}…`,
    workShare: work?.[1],
  });
  showHearts(board);
  showSaved(job);
}

function showHearts(board) {
  for (const heart of ["fetal", "maternal"]) {
    const why = board?.recording ? "not found" : "no signal";
    show({
      [heart]: board?.[heart] ?? "–",
      [`${heart}Unit`]: board?.[heart] ? "beats a minute" : why,
    });
  }
  one("#fetal").dataset.timeS = board?.recorded_s ?? "";
  const leads = board?.leads ?? [];
  show({
    remark: board?.remark || (board?.fetal ? NO_PROOF : ""),
    remarkMark: board?.remark ? "on" : "",
    advice:
      board?.advice ||
      (leads.length ? "" : "The signal shows here while the monitor is connected and recording."),
  });
  for (const number of [1, 2, 3, 4]) {
    const lead = leads[number - 1];
    const quality = lead?.quality == null ? "" : `signal ${lead.quality} %`;
    show({
      [`lead${number}`]: !!lead,
      [`mark${number}`]: lead?.mark ?? (leads.length ? "unused" : ""),
      [`quality${number}`]: `${lead?.mark ?? ""}\n${quality}`.trim(),
    });
  }
  if (!leads.length) clearLeads();
  if (screen !== "place" || document.hidden) return;
  drawTrace(state.trace.map(([age, ...rates]) => [age + (Date.now() - heard) / 1000, ...rates]));
  if (!glide) drawLeads(false);
}

let linked;
function showSaved({ number, step, reports }) {
  if (step || linked === number) return;
  linked = number;
  for (const place of all(".others")) {
    const links = reports.map((key, index) =>
      Object.assign(document.createElement("a"), {
        href: `#report/${key}`,
        textContent: reports.length > 1 ? `Report ${index + 1} of ${reports.length}` : "Report",
      }),
    );
    place.replaceChildren(...links);
  }
}

// The tab that asked for the save opens the report, even after a reload.
function openAwaited({ number, step, reports }) {
  if (step || String(number) !== sessionStorage.awaited) return;
  sessionStorage.removeItem("awaited");
  if (!reports.length) return;
  sessionStorage.removeItem("checked"); // the next wearing begins with the rule on cables
  location.hash = `report/${(sessionStorage.saved = reports[0])}`;
}

async function follow() {
  for (; ; await pause(ASK_MS)) {
    const asked = Date.now();
    const signal = AbortSignal.timeout(PATIENCE_MS);
    state = await ask(`state/${tab}/${serial}`, { signal }).catch(() => NO_STATE);
    if (state !== NO_STATE) heard = asked;
    show({ closed: state === NO_STATE ? CLOSED : "" });
    state.pieces.forEach(addPiece);
    serial = state.pieces.at(-1)?.serial ?? serial;
    update();
    openAwaited(state.job);
  }
}

async function keepListing() {
  for (; ; await pause(LIST_MS)) {
    if (screen === "look-back" && !document.hidden && Date.now() - heard < FRESH_MS)
      await listRecordings();
  }
}

for (const button of all("[data-job]")) {
  button.onclick = async () => {
    const begun = await tell(button.dataset.job);
    if (begun) sessionStorage.awaited = begun.number;
  };
}
for (const select of all(".ports")) {
  select.onchange = () => tell("ports", { port: select.value });
  select.closest("details").ontoggle = async () => {
    const { ports, chosen } = await ask("ports");
    select.replaceChildren(...Object.entries(ports).map(([port, name]) => new Option(name, port)));
    select.value = chosen;
  };
}
one("#checked").onclick = () => {
  sessionStorage.checked = "yes";
  navigate(true);
};
one("#print").onclick = () => print();
// Only some browsers tell. The page never says that the power is safe.
navigator.getBattery?.().then((battery) => {
  (battery.onchargingchange = () => show({ mains: battery.charging }))();
});
addEventListener("hashchange", navigate);
addEventListener("visibilitychange", update);
setInterval(() => Date.now() - heard >= FRESH_MS && update(), ASK_MS);
setInterval(() => glide && screen === "place" && !document.hidden && drawLeads(true), DRAW_MS);
navigate();
follow();
keepListing();
