// The two drawings: the leads as they scroll, and the last minutes of both rates.

import { all, one } from "./page.js";

const RATE = 500;
const KEPT = 8 * RATE;
const PIXELS_PER_SECOND = 130;
const BEHIND = 0.45 * RATE; // samples come in bursts, and this much in hand lets them glide
const LEVEL_SAMPLES = 60; // what is slower than this is left out, so that a lead keeps to its row
const LEAST_UV = 100;
const LONGEST_STEP_S = 2.5;

const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);
const leads = all(".lead-row canvas").map((canvas) => ({
  canvas,
  uv: new Float32Array(KEPT).fill(NaN),
  level: NaN,
}));
let end = 0;
let edge = 0;
let drawnAt = 0;

export function addPiece({ time_s, uv }) {
  const first = Math.round(time_s * RATE);
  if (first < end || first > end + KEPT) clearLeads();
  else if (first > end) clearLeads(end, first);
  leads.forEach((lead, index) =>
    uv.forEach((frame, offset) => {
      const value = frame[index] ?? NaN;
      lead.level = isNaN(lead.level) ? value : lead.level + (value - lead.level) / LEVEL_SAMPLES;
      lead.uv[(first + offset) % KEPT] = value - lead.level;
    }),
  );
  end = first + uv.length;
}

export function clearLeads(from = 0, to = KEPT) {
  for (const lead of leads) {
    for (let at = from; at < to; at++) lead.uv[at % KEPT] = NaN;
    lead.level = NaN;
  }
}

export function drawLeads(glide) {
  const now = performance.now();
  const moved = edge + ((now - drawnAt) * RATE) / 1000;
  edge = glide ? Math.min(end, Math.max(end - BEHIND, moved)) : end;
  drawnAt = now;
  for (const { canvas, uv } of leads.filter((lead) => lead.canvas.clientWidth)) {
    const [pen, width, height] = blank(canvas);
    const count = Math.min(KEPT - RATE, Math.floor((width / PIXELS_PER_SECOND) * RATE));
    const first = Math.floor(edge) - count;
    const top = uv.reduce(
      (most, each) => (Math.abs(each) > most ? Math.abs(each) : most),
      LEAST_UV,
    );
    let down = false;
    for (let at = 0; at < count; at++) {
      const value = uv[(first + at) % KEPT] ?? NaN;
      pen[down ? "lineTo" : "moveTo"]((at * width) / count, height * (0.5 - (0.48 * value) / top));
      down = !isNaN(value);
    }
    stroke(pen, "accent", 1);
    canvas.dataset.timeS = edge / RATE;
  }
}

// Each point is its age in seconds, the baby's rate and the mother's.
export function drawTrace(points) {
  const canvas = one("#trace");
  const seconds = Number(canvas.dataset.seconds);
  const [pen, width, height] = blank(canvas);
  const rates = points.flatMap((point) => point.slice(1)).filter(Boolean);
  const [low, high] = [Math.min(50, ...rates) - 5, Math.max(190, ...rates) + 5];
  const x = (age) => 34 + (width - 38) * (1 - age / seconds);
  const y = (bpm) => ((height - 20) * (high - bpm)) / (high - low);
  pen.fillStyle = colour("band");
  pen.fillRect(x(seconds), y(160), x(0) - x(seconds), y(110) - y(160));
  pen.fillStyle = colour("muted");
  pen.font = "13px sans-serif";
  pen.textAlign = "right";
  for (const bpm of [60, 110, 160, 210, 260].filter((bpm) => bpm < high - 5)) {
    pen.fillText(bpm, 28, y(bpm) + 4);
    pen.moveTo(x(seconds), y(bpm));
    pen.lineTo(x(0), y(bpm));
  }
  for (let age = 0; age <= seconds; age += 60) {
    pen.textAlign = age ? "center" : "right";
    pen.fillText(age ? `${age / 60}${age < seconds ? "" : " min ago"}` : "now", x(age), height - 3);
    pen.moveTo(x(age), 0);
    pen.lineTo(x(age), y(low));
  }
  stroke(pen, "rule", 1);
  for (const [heart, name, dashes] of [
    [2, "mother", [0.1, 5]],
    [1, "baby", []],
  ]) {
    let before = Infinity;
    for (const { 0: age, [heart]: bpm } of points.filter(([age]) => age <= seconds)) {
      if (bpm && before - age > LONGEST_STEP_S) pen.moveTo(x(age) - 0.2, y(bpm));
      if (bpm) pen.lineTo(x(age), y(bpm));
      before = bpm ? age : Infinity;
    }
    pen.setLineDash(dashes);
    stroke(pen, name, 2.5);
  }
}

function blank(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const size = [width, height].map((length) => Math.round(length * devicePixelRatio));
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.setLineDash([]);
  pen.clearRect(0, 0, width, height);
  return [pen, width, height];
}

function stroke(pen, name, lineWidth) {
  Object.assign(pen, { strokeStyle: colour(name), lineWidth, lineCap: "round", lineJoin: "round" });
  pen.stroke();
  pen.beginPath();
}
