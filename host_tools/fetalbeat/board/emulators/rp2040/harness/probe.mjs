// A peripheral that no real chip has. It hands a file to the guest (see guests/probe.py), and
// counts the cycles of Python functions without costing the guest any.
import fs from 'node:fs';
import { Heap } from './heap.mjs';

const BASE = 0x40068;
const RAM_START = 0x20000000;
const [ADDRESS, READ, WATCH, NAME, HEAP] = [0, 4, 8, 12, 16];
const [CALL_SLOT_INDEX, SLOTS] = [10, 20]; // offsets in mp_obj_type_t
const TOTALS = ['seconds', 'cycles', 'erases'];
const NEVER = 0x7fffffff;

export class Probe {
  constructor({ input }, counters) {
    this.readCounters = counters;
    this.input = input && fs.openSync(input);
    this.owners = {};
  }

  attach(chip) {
    this.chip = chip;
    this.functions = new Map();
    this.calls = [];
    this.awaitReturn();
    chip.peripherals[BASE] = this;
  }

  readUint32() {
    return this.bytesRead;
  }

  writeUint32Atomic(register, value) {
    const memory = () => this.chip.sram.subarray(this.address, this.address + value);
    if (register === ADDRESS) this.address = value - RAM_START;
    if (register === READ) this.bytesRead = fs.readSync(this.input, memory(), 0, value, null);
    if (register === NAME) this.name = Buffer.from(memory()).toString();
    if (register === WATCH) this.watch(value);
    if (register === HEAP) {
      this.heap = new Heap(this.chip, value);
      this.began = this.readCounters();
    }
  }

  watch(address) {
    const { name } = this;
    const owner = name.startsWith('kernel ') ? null : name.split('.')[0];
    this.functions.set(address, { owner, name, each: [], own: 0, entry: this.callSlot(address) });
    this.began = this.readCounters();
    // MicroPython calls a function through its type's slot, with the function as first argument.
    this.chip.core.blTaken = (core, indirect) => {
      const callee = indirect && this.functions.get(core.registers[0]);
      if (callee && callee.entry === core.PC) {
        const owner = callee.owner ?? this.calls.at(-1)?.owner; // a kernel's is its caller's
        const { LR, SP, cycles } = core;
        this.calls.push({ callee, owner, back: LR & ~1, stack: SP, start: cycles, inner: 0 });
        this.awaitReturn();
      }
    };
  }

  callSlot(object) {
    const type = this.chip.readUint32(object);
    const index = this.chip.readUint8(type + CALL_SLOT_INDEX);
    return this.chip.readUint32(type + SLOTS + 4 * (index - 1)) & ~1;
  }

  awaitReturn() {
    const call = this.calls.at(-1);
    this.returnAddress = call?.back ?? NEVER;
    this.stackLimit = call?.stack ?? NEVER; // an exception unwinds past it
  }

  leave() {
    const { core } = this.chip;
    const call = this.calls.at(-1);
    if (!call || core.SP < call.stack) return;
    this.calls.pop();
    this.heap?.note();
    const cycles = core.cycles - call.start;
    call.callee.each.push(cycles);
    call.callee.own += cycles - call.inner;
    this.owners[call.owner] = (this.owners[call.owner] ?? 0) + cycles - call.inner;
    if (this.calls.length) this.calls.at(-1).inner += cycles;
    this.awaitReturn();
  }

  report() {
    const functions = [...this.functions.values()].filter(({ each }) => each.length);
    const [now, began] = [this.readCounters(), this.began];
    return {
      functions: functions.map(({ name, each, own }) => ({ name, each, own })),
      owners: this.owners,
      heap_bytes: this.heap?.peak ?? 0,
      ...Object.fromEntries(TOTALS.map((key) => [key, now[key] - began[key]])),
    };
  }
}
