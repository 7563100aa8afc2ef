const strip = document.getElementById("strip");
const overview = document.getElementById("overview");
const rows = [...document.querySelectorAll("#overview .row")];
const rowSeconds = Number(overview?.dataset.rowS);
const steps = document.querySelector(".steps");
const [earlier, later] = steps.children;

const pixelsPerSecond = () =>
  strip.firstElementChild.getBoundingClientRect().width / strip.dataset.sheetS;

function windTo(seconds) {
  strip.scrollLeft = seconds * pixelsPerSecond() - strip.clientWidth / 2;
}

function centreOn(seconds) {
  windTo(seconds);
  strip.scrollIntoView({ block: "nearest" });
}

function showPosition() {
  const start = strip.scrollLeft / pixelsPerSecond() / rowSeconds;
  const end = start + strip.clientWidth / pixelsPerSecond() / rowSeconds;
  rows.forEach((row, index) => {
    const left = Math.max(0, start - index);
    const right = Math.min(1, end - index);
    Object.assign(row.querySelector(".window").style, {
      display: right > left ? "block" : "none",
      left: `${100 * left}%`,
      width: `${100 * (right - left)}%`,
    });
  });
  earlier.disabled = strip.scrollLeft < 1;
  later.disabled = strip.scrollLeft + strip.clientWidth > strip.scrollWidth - 1;
  steps.hidden = earlier.disabled && later.disabled;
}

rows.forEach((row, index) =>
  row.addEventListener("click", (event) => {
    const fromKeyboard = event.detail === 0;
    if (fromKeyboard) return;
    event.preventDefault();
    const { left, width } = row.getBoundingClientRect();
    centreOn((index + (event.clientX - left) / width) * rowSeconds);
  }),
);
for (const link of document.querySelectorAll("[data-s]")) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    centreOn(Number(link.dataset.s));
  });
}
for (const button of steps.children) {
  button.addEventListener("click", () => {
    strip.scrollLeft += 0.8 * button.dataset.step * strip.clientWidth;
  });
}
strip.addEventListener("scroll", showPosition);
addEventListener("resize", showPosition);
windTo(Number(document.querySelector("#findings [data-s]")?.dataset.s ?? 0));
showPosition();
