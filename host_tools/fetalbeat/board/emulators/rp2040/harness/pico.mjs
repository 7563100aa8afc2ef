// The chip and what is wired to it. A reset makes a new chip; flash, cables and signal stay.
import { Ads129x } from './ads129x.mjs';
import { Analogue } from './analogue.mjs';
import { Flash } from './flash.mjs';
import { Panel } from './panel.mjs';
import { PioClock } from './pio.mjs';
import { Probe } from './probe.mjs';
import { UartCable, UsbCable } from './serial.mjs';
import { Signal } from './signal.mjs';

const FLASH_START = 0x10000000;
const WATCHDOG = 0x40058;
const USUAL_CONDITIONS = {
  battery_volts: 3.9,
  usb_cable: true,
  unplugged: false, // the converter
  oscillator: 1,
};
const SILENT = { debug() {}, info() {}, warn() {}, error() {} };

export class Pico {
  constructor(library, settings) {
    this.library = library;
    this.bootRom = new Uint32Array(Uint8Array.from(Buffer.from(settings.boot_rom, 'hex')).buffer);
    this.conditions = { ...USUAL_CONDITIONS, ...settings.conditions };
    this.slowdown = settings.slowdown ?? 1; // stands in for misses in the flash cache
    this.flash = new Flash(settings);
    this.probe = new Probe(settings, () => this.counters());
    this.usb = new UsbCable(library, this.conditions);
    this.uart = new UartCable();
    this.parts = [this.flash, this.probe, this.usb, this.uart, new PioClock()];
    if (settings.wiring) this.wire(settings.wiring, new Signal(settings));
    this.past = { nanos: 0, cycles: 0, resets: -1 };
    this.reset();
  }

  // `wiring` has the form of the board's own config.
  wire(wiring, signal) {
    this.panel = new Panel(wiring);
    this.parts.push(this.panel, new Analogue(wiring, signal, this.conditions));
    if (wiring.front_end !== 'adc') this.parts.push(new Ads129x(wiring, signal, this.conditions));
  }

  reset() {
    const old = this.chip;
    this.past.nanos += old?.clock.nanos ?? 0;
    this.past.cycles += old?.core.cycles ?? 0;
    this.past.resets++;
    this.resetting = false;
    const chip = (this.chip = new this.library.RP2040());
    chip.logger = SILENT;
    chip.loadBootrom(this.bootRom);
    chip.core.PC = FLASH_START;
    const watchdog = chip.peripherals[WATCHDOG];
    watchdog.onWatchdogTrigger = () => {
      watchdog.alarm.enable = false; // or it would fire for ever in the same instant
      this.resetting = true;
    };
    if (old) {
      watchdog.reason = old.peripherals[WATCHDOG].reason;
      watchdog.scratchData = old.peripherals[WATCHDOG].scratchData;
    }
    for (const part of this.parts) part.attach(chip);
  }

  advance(nanos) {
    const end = this.past.nanos + this.chip.clock.nanos + nanos;
    this.execute(end - this.past.nanos);
    while (this.resetting) {
      this.reset();
      this.execute(end - this.past.nanos);
    }
  }

  execute(until) {
    const { chip, probe } = this;
    const { clock, core } = chip;
    const secondNanos = 1e9 * this.slowdown;
    const { registers } = core;
    while (clock.nanos < until && !this.resetting) {
      if (core.waiting) {
        const left = until - clock.nanos;
        clock.tick(clock.nextAlarm ? Math.min(clock.nanosToNextAlarm, left) : left);
      } else {
        clock.tick((core.executeInstruction() * secondNanos) / chip.clkSys);
        if (registers[15] === probe.returnAddress || registers[13] > probe.stackLimit) probe.leave();
      }
    }
  }

  counters() {
    return Object.assign(
      {
        seconds: (this.past.nanos + this.chip.clock.nanos) / 1e9,
        cycles: this.past.cycles + this.chip.core.cycles,
        resets: this.past.resets,
        clock_mhz: this.chip.clkSys / 1e6,
      },
      ...this.parts.map((part) => part.counters?.()),
    );
  }
}
