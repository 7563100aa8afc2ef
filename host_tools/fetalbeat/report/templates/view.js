const read = id => JSON.parse(document.getElementById(id).textContent);
const facts = read("facts");
const pieces = document.querySelectorAll(".piece");
const columns = facts.panels.length * facts.leads;
const MARGIN = 0.2; // of the view's width, to each side, so that most steps of a drag need no new data
const COLUMNS_OF_PIXELS = 1400; // with the margins
const LONGEST_DETAIL_S = 280;
const MOST_LINES = 200;
const MOST_MARKERS = 1400;
const MOST_KEPT_PIECES = 16;

window.clock = seconds => {
  const ms = Math.round(seconds * 1000);
  const two = number => String(Math.floor(number)).padStart(2, "0");
  const fraction = ms % 1000 ? String((ms % 1000) / 1000).slice(1) : "";
  const minutes = Math.floor(ms / 60000);
  const head = minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes % 60)}`;
  return `${head}:${two((ms / 1000) % 60)}${fraction}`;
};

// The reverse of _pack in browser.py. It gives an array for each column.
async function unpack(element) {
  const text = atob(element.textContent);
  const packed = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) packed[at] = text.charCodeAt(at);
  const stream = new Response(packed).body.pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = bytes.length / 2, rows = count / columns;
  return Array.from({ length: columns }, (_, column) => {
    const values = new Int16Array(rows);
    for (let row = 0, at = column * rows, value = 0; row < rows; row++, at++) {
      const folded = bytes[at] | (bytes[count + at] << 8);
      values[row] = value += (folded >> 1) ^ -(folded & 1);
    }
    return values;
  });
}

const kept = new Map();
function piece(number) {
  const found = kept.get(number) ?? unpack(pieces[number]);
  kept.delete(number);
  kept.set(number, found);
  if (kept.size > MOST_KEPT_PIECES) kept.delete(kept.keys().next().value);
  return found;
}

// The rows in sight, from the samples or from their outline. `parts` hold `size` rows each.
let outline;
async function rowsBetween(start, end) {
  const isLong = end - start > LONGEST_DETAIL_S;
  const rate = isLong ? (2 * facts.rate) / facts.outlineFrames : facts.rate;
  const whole = isLong ? await (outline ??= unpack(document.getElementById("outline"))) : null;
  const count = isLong ? whole[0].length : facts.frames;
  const first = Math.max(0, Math.floor((start - facts.start) * rate));
  const last = Math.min(count, Math.ceil((end - facts.start) * rate) + 1);
  if (isLong) return { rate, first, last, parts: [whole], size: count };
  const size = facts.pieceFrames, parts = [];
  for (let number = Math.floor(first / size); number * size < last; number++) {
    parts[number] = await piece(number);
  }
  return { rate, first, last, parts, size };
}

// Where several rows share a pixel, their least and greatest stand for them, so no peak is lost.
function lines({ rate, first, last, parts, size }, panel) {
  let group = Math.ceil((last - first) / COLUMNS_OF_PIXELS);
  if (group < 3) group = 1;
  const from = first - (first % group), each = group > 1 ? 2 : 1;
  const points = Math.ceil((last - from) / group) * each;
  const data = { x: Float64Array.from({ length: points }, (_, at) => facts.start + (from + (at * group) / each) / rate) };
  for (let lead = 0; lead < facts.leads; lead++) {
    const y = (data[`y${lead}`] = new Float32Array(points));
    const height = value => (Number.isFinite(value) ? (value * gain) / facts.stepsPerLane - lead : NaN);
    for (let at = 0, row = from; at < points; at += each) {
      let least = Infinity, greatest = -Infinity, rises = true;
      for (const stop = Math.min(last, row + group); row < stop; row++) {
        const value = parts[Math.floor(row / size)]?.[panel * facts.leads + lead][row % size] ?? facts.gap;
        if (value === facts.gap) continue;
        if (value < least) [least, rises] = [value, false];
        if (value > greatest) [greatest, rises] = [value, true];
      }
      y[at] = height(rises ? least : greatest);
      y[at + each - 1] = height(rises ? greatest : least);
    }
  }
  return data;
}

Bokeh.logger.set_level("error");
await Bokeh.embed.embed_item(read("layout"));
const models = new Map([...Bokeh.documents[0].all_models].map(model => [model.name, model]));
const shown = models.get("shown");
const middle = () => (shown.start + shown.end) / 2;
let gain = 1, drawn, averageShown, isDrawing = false, isStale = false;

function drawAverage() {
  const found = facts.complexes.find(each => each.start <= middle() && middle() < each.end);
  if (averageShown?.found === found && averageShown?.gain === gain) return;
  averageShown = { found, gain };
  models.get("caption").text = found?.caption ?? "Too few fetal beats in this minute";
  for (let lead = 0; lead < facts.leads; lead++) {
    const mean = found?.mean[lead] ?? [];
    const curve = side => mean.map((value, at) => (value + side * found.noise[lead][at]) * gain - lead);
    const x = mean.map((_, at) => ((at - (mean.length - 1) / 2) * 1000) / facts.rate);
    models.get(`average${lead}`).data = { x, y: curve(0), low: curve(-1), high: curve(1) };
  }
}

async function drawSignals() {
  const span = shown.end - shown.start;
  const isAlike = drawn?.gain === gain && Math.abs(drawn.span / span - 1) < 0.01;
  if (isAlike && drawn.start <= shown.start && shown.end <= drawn.end) return;
  const start = shown.start - MARGIN * span, end = shown.end + MARGIN * span;
  drawn = { start, end, span, gain };
  const rows = await rowsBetween(start, end);
  const beats = facts.markers.map(times => times.filter(time => time >= start && time <= end));
  beats.forEach((times, kind) => {
    const cell = time => Math.floor((time * MOST_MARKERS) / (end - start));
    models.get(`markers${kind}`).data = { x: times.filter((time, at) => cell(time) !== cell(times[at - 1])) };
  });
  facts.panels.forEach((panel, number) => {
    models.get(`samples${number}`).data = lines(rows, number);
    models.get(`lines${number}`).data = { x: beats[panel.lines].length > MOST_LINES ? [] : beats[panel.lines] };
    models.get(`panel${number}`).title.text = `${panel.title}; ${panel.lane / gain} µV between leads`;
  });
}

async function draw() {
  const { start, end } = shown;
  await drawSignals();
  drawAverage();
  const tenths = seconds => clock(Math.round(seconds * 10) / 10);
  document.getElementById("shown").value = `${tenths(start)} to ${tenths(end)}`;
}

async function redraw() {
  isStale = true;
  if (isDrawing) return;
  isDrawing = true;
  try {
    await null; // both ends of the range change together
    while (isStale) {
      isStale = false;
      await draw();
    }
  } finally {
    isDrawing = false;
  }
}

function go(centre, span = shown.end - shown.start) {
  span = Math.min(span, facts.end - facts.start);
  const start = Math.max(facts.start, Math.min(centre - span / 2, facts.end - span));
  shown.setv({ start, end: start + span });
}

const step = way => go(middle() + (way * (shown.end - shown.start)) / 2);
const close = time => go(time, Math.min(shown.end - shown.start, 10));
let lastMiss;
function goToMiss(way) {
  // Near either end a miss cannot be in the middle, so the last one is remembered.
  const from = lastMiss?.middle === middle() ? lastMiss.time : way > 0 ? shown.start : shown.end;
  const time = way > 0 ? facts.misses.find(t => t > from) : facts.misses.findLast(t => t < from);
  if (time === undefined) return;
  close(time);
  lastMiss = { time, middle: middle() };
}

function followAddress() {
  const time = parseFloat(new URLSearchParams(location.hash.slice(1)).get("t"));
  if (Number.isFinite(time)) close(time);
}

document.querySelector("nav").addEventListener("click", ({ target: { dataset } }) => {
  if (dataset.span) go(middle(), Number(dataset.span));
  if (dataset.step) step(Number(dataset.step));
  if (dataset.miss) goToMiss(Number(dataset.miss));
  if (dataset.gain) gain = Math.max(1 / 16, Math.min(16, gain * dataset.gain));
  redraw();
});
addEventListener("keydown", ({ key, altKey, metaKey }) => {
  const way = { ArrowLeft: -1, ArrowRight: 1 }[key];
  if (way && !altKey && !metaKey) step(way);
});
addEventListener("moved", redraw);
addEventListener("chosen", ({ detail }) => go(detail, Math.min(shown.end - shown.start, 60)));
addEventListener("hashchange", followAddress);
followAddress();
redraw();
