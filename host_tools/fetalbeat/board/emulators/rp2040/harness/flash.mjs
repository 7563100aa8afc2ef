// Writable flash, kept in a file. rp2040js has none, so the boot ROM's routines are trapped.
import fs from 'node:fs';

const SECTOR = 4096;
const PAGE = 256;
const FUNCTION_TABLE = 0x14;
const BREAKPOINT = 0xbe00;
const RETURN = 0x4770;

export class Flash {
  constructor({ flash, erase_ms = 0, program_ms = 0 }) {
    this.file = fs.openSync(flash, 'r+');
    this.eraseMs = erase_ms;
    this.programMs = program_ms;
    this.erases = 0;
  }

  attach(chip) {
    this.chip = chip;
    fs.readSync(this.file, chip.flash, 0, fs.fstatSync(this.file).size, 0);
    const routines = [this.erase, this.program];
    const rom = new Uint16Array(chip.bootrom.buffer);
    for (let entry = rom[FUNCTION_TABLE / 2] / 2; rom[entry]; entry += 2) {
      const index = ['RE', 'RP'].indexOf(String.fromCharCode(rom[entry] & 0xff, rom[entry] >> 8));
      if (index >= 0) rom.set([BREAKPOINT | (index + 1), RETURN], rom[entry + 1] >> 1);
    }
    chip.onBreak = (code) => {
      if (!routines[code - 1]) throw new Error(`firmware crashed at ${chip.core.PC.toString(16)}`);
      routines[code - 1].apply(this, chip.core.registers);
    };
  }

  erase(offset, count) {
    this.chip.flash.fill(0xff, offset, offset + count);
    this.erases += count / SECTOR;
    this.finish(offset, count, (count / SECTOR) * this.eraseMs);
  }

  program(offset, source, count) {
    for (let at = 0; at < count; at++) this.chip.flash[offset + at] &= this.chip.readUint8(source + at);
    this.finish(offset, count, (count / PAGE) * this.programMs);
  }

  // The processor stands still meanwhile, with interrupts off; DMA, PIO and timers go on.
  finish(offset, count, milliseconds) {
    fs.writeSync(this.file, this.chip.flash, offset, count, offset);
    this.chip.clock.tick(milliseconds * 1e6);
  }

  counters() {
    return { erases: this.erases };
  }
}
