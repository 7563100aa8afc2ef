// MicroPython's heap, read from outside. Its table has two bits for each block.
const RAM_START = 0x20000000;
const BLOCK_BYTES = 16;
const [HEAD, TAIL] = [1, 2]; // and 0 if free
const TAKEN_IN_BYTE = Uint8Array.from({ length: 256 }, (_, byte) =>
  [0, 2, 4, 6].reduce((sum, shift) => sum + (((byte >> shift) & 3) !== 0), 0),
);

export class Heap {
  constructor({ sram, core }, size) {
    // The collector's record runs: table, its length, another table, heap start, heap end.
    const words = new Uint32Array(sram.buffer);
    const length = size / BLOCK_BYTES / 4;
    const at = words.findIndex((word, i) => word === length && words[i + 3] - words[i + 2] === size);
    if (at < 0) throw new Error("this firmware's heap is laid out in an unknown way");
    this.table = new Uint8Array(sram.buffer, words[at - 1] - RAM_START, length);
    Object.assign(this, { words, core, start: words[at + 2], end: words[at + 3] });
    this.peak = this.taken = this.bound = 0;
  }

  // Tracing is slow, so it is done only when the peak may have been passed.
  note() {
    let blocks = 0;
    for (let at = 0; at < this.table.length; at++) blocks += TAKEN_IN_BYTE[this.table[at]];
    const growth = blocks * BLOCK_BYTES - this.taken;
    this.taken += growth;
    this.bound += growth;
    const collected = growth < -1024;
    if (collected || this.bound > this.peak) this.bound = this.reachable();
    this.peak = Math.max(this.peak, this.bound);
  }

  // What a collection would keep now. The roots are the registers, static memory and the stack.
  reachable() {
    const { words, table, core, start, end } = this;
    const kind = (block) => (table[block >> 2] >> (2 * (block & 3))) & 3;
    const seen = new Uint8Array(4 * table.length);
    const waiting = [];
    const follow = (source, first, last) => {
      for (let at = first; at < last; at++) {
        const word = source[at];
        if (word < start || word >= end || word % BLOCK_BYTES) continue;
        const block = (word - start) / BLOCK_BYTES;
        if (kind(block) === HEAD && !seen[block]) waiting.push(block);
        seen[block] = 1;
      }
    };
    follow(core.registers, 0, 13);
    follow(words, 0, table.byteOffset / 4);
    follow(words, (core.SP - RAM_START) / 4, words.length);
    let bytes = 0;
    while (waiting.length) {
      const block = waiting.pop();
      let size = BLOCK_BYTES;
      while (kind(block + size / BLOCK_BYTES) === TAIL) size += BLOCK_BYTES;
      const first = (start - RAM_START + block * BLOCK_BYTES) / 4;
      follow(words, first, first + size / 4);
      bytes += size;
    }
    return bytes;
  }
}
