// A Pico on a bench. Each line of standard input is a command, [name, arguments], and is answered
// by one line of JSON.
import path from 'node:path';
import readline from 'node:readline';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { Pico } from './pico.mjs';

const SLICE_MS = 4;

console.warn = () => {}; // rp2040js remarks on the second core's registers, which it lacks

let pico;
let running = false;

// Emulated time never runs ahead of the wall clock here, so that timeouts on both sides hold.
async function run() {
  while (running) {
    const started = performance.now();
    pico.advance(SLICE_MS * 1e6);
    const spare = SLICE_MS - (performance.now() - started);
    await (spare >= 1 ? setTimeout(spare) : setImmediate());
  }
}

const commands = {
  async power_on(settings) {
    const library = await import(pathToFileURL(path.join(settings.library, 'dist/esm/index.js')));
    pico = new Pico(library, settings);
    return { usb: await pico.usb.listen(), uart: await pico.uart.listen() };
  },
  run() {
    running = true;
    run();
  },
  // Stop following the wall clock, and let this much time pass as quickly as possible.
  advance({ seconds }) {
    running = false;
    pico.advance(seconds * 1e9);
    return pico.counters();
  },
  counters: () => pico.counters(),
  profile: () => pico.probe.report(),
  uart: ({ text }) => pico.uart.receive(Buffer.from(text)),
  button: ({ down }) => pico.panel.press(down),
  set: (conditions) => void Object.assign(pico.conditions, conditions),
};

for await (const line of readline.createInterface({ input: process.stdin })) {
  const [name, options] = JSON.parse(line);
  console.log(JSON.stringify((await commands[name](options)) ?? {}));
}
process.exit();
