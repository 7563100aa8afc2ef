// Runs the generator `steps` of a main.py under MicroPython with ulab, built for WebAssembly.
// Arguments: the npm package's folder, and a folder with main.py, its imports and samples.bin.
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';

// Nearly half of the time would go on reading the module's table of functions, which is fixed.
const { get } = WebAssembly.Table.prototype;
const functions = [];
WebAssembly.Table.prototype.get = function (index) {
  return (functions[index] ??= get.call(this, index));
};

const [packageFolder, folder] = process.argv.slice(2);
const { loadMicroPython } = await import(pathToFileURL(path.join(packageFolder, 'micropython.mjs')));
const micropython = await loadMicroPython({ url: path.join(packageFolder, 'micropython-ulab.wasm') });
const { FS } = micropython;

for (const name of fs.readdirSync(folder, { recursive: true })) {
  if (name.endsWith('.py')) {
    const target = `/${name.replaceAll(path.sep, '/')}`;
    FS.mkdirTree(path.posix.dirname(target));
    FS.writeFile(target, fs.readFileSync(path.join(folder, name)));
  }
}

// The samples are a device, so that a long recording never lies in memory.
let samples;
const device = FS.makedev(100, 0);
FS.registerDevice(device, {
  open: () => void (samples = fs.openSync(path.join(folder, 'samples.bin'))),
  read: (stream, memory, offset, length) => fs.readSync(samples, memory, offset, length, null),
});
FS.mkdev('/samples.bin', device);

try {
  // This build collects garbage only between calls from JavaScript.
  micropython.runPython('import ulab, main; end = []');
  do micropython.runPython('more = next(main.steps, end) is not end');
  while (micropython.globals.get('more'));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
