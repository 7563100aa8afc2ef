// An ADS129x as its pins show it. Rate, gain, reference and lead-off follow its registers.
// The leads are wired to `channels`, the reference electrode as `reference` says, and the other
// inputs are open.
const [WAKEUP, STANDBY, RESET, START, STOP] = [0x02, 0x04, 0x06, 0x08, 0x0a];
const [RDATAC, SDATAC, RREG, WREG] = [0x10, 0x11, 0x20, 0x40];
const HIGH = 1;
const [ELECTRODE, TEST_SIGNAL] = [0, 5];
const NOISE_VOLTS = 2.4e-6; // from peak to peak, where a channel is not on its electrode

// Whether the reference electrode reaches a channel. The Wilson terminal is wired as on TI's kit:
// the electrode is on IN2N and IN3N, and its amplifiers must take it from there to the others.
const wilsonInputs = (r) =>
  [[r[0x18] & 8, r[0x18]], [r[0x19] & 0x40, r[0x19] >> 3], [r[0x19] & 0x80, r[0x19]]]
    .filter(([on]) => on)
    .map(([, input]) => input & 7);
const REFERENCES = {
  inputs: { reaches: (r) => !(r[0x15] & 0x20) },
  srb1: { negativesOpen: true, reaches: (r) => r[0x15] & 0x20 },
  wct: {
    reaches: (r, input) =>
      0b110 & (1 << input) ||
      (wilsonInputs(r).length && wilsonInputs(r).every((chosen) => chosen === 3 || chosen === 5)),
  },
};
const ECG_GAINS = [6, 1, 2, 3, 4, 8, 12];

const ads1292 = (id) => ({
  channels: 2,
  clockNanos: 1953,
  firstChannel: 0x04,
  defaults: [id, 0x02, 0x80, 0x10],
  gains: ECG_GAINS,
  rate: (r) => 125 << (r[1] & 7),
  reference: (r) => (r[2] & 0x20 ? (r[2] & 0x10 ? 4.033 : 2.42) : Infinity),
  testing: (r) => (r[2] & 3) === 3,
  statusBits: (r, input, positive, negative) =>
    r[2] & 0x40 ? (r[0x07] & ((positive | (negative << 1)) << (2 * input))) << 15 : 0,
});
const ads1298 = (id, channels) => ({
  channels,
  clockNanos: 488,
  firstChannel: 0x05,
  defaults: [id, 0x06, 0x40, 0x40],
  gains: ECG_GAINS,
  rate: (r) => (r[1] & 0x80 ? 32000 : 16000) >> (r[1] & 7),
  reference: (r) => (r[3] & 0x80 ? (r[3] & 0x20 ? 4 : 2.4) : Infinity),
  testing: (r) => (r[2] & 0x17) === 0x10,
  statusBits: (r, input, positive, negative) =>
    r[0x17] & 2 ? ((r[0x0f] & (positive << input)) << 12) | ((r[0x10] & (negative << input)) << 4) : 0,
});
const ads1299 = (id, channels) => ({
  ...ads1298(id, channels),
  defaults: [id, 0x96, 0xc0, 0x60, 0x00, ...Array(channels).fill(0x61)],
  gains: [1, 2, 4, 6, 8, 12, 24],
  rate: (r) => 16000 >> (r[1] & 7),
  reference: (r) => (r[3] & 0x80 ? 4.5 : Infinity),
});
const CHIPS = {
  ads1292: ads1292(0x53),
  ads1292r: ads1292(0x73),
  ads1294: ads1298(0x90, 4),
  ads1296: ads1298(0x91, 6),
  ads1298: ads1298(0x92, 8),
  ads1298r: ads1298(0xd2, 8),
  'ads1299-4': ads1299(0x3c, 4),
  'ads1299-6': ads1299(0x3d, 6),
  ads1299: ads1299(0x3e, 8),
};

export class Ads129x {
  constructor({ front_end, pins, channels, reference }, signal, conditions) {
    this.wiring = REFERENCES[reference];
    this.seed = 1;
    Object.assign(this, { model: CHIPS[front_end], pins, channels, signal, conditions });
    this.frame = this.missed = 0;
    this.standby = false;
    this.reset();
  }

  attach(chip) {
    const { sclk, din, dout, cs, drdy } = this.pins;
    Object.assign(this, { clock: chip.clock, dout: chip.gpio[dout], drdy: chip.gpio[drdy] });
    this.drdy.setInputValue(true);
    this.conversion = chip.clock.createAlarm(() => this.convert());
    if (this.converting) this.schedule(1);
    this.decodedAt = 0;
    chip.gpio[cs].addListener((level) => {
      this.selected = level === 0;
      this.bits = 0;
      this.command = [];
    });
    chip.gpio[sclk].addListener((level, before) => {
      if (!this.selected || this.conditions.unplugged) return;
      if (level === HIGH) this.shiftOut();
      else if (before === HIGH) this.shiftIn(chip.gpio[din].value === HIGH);
    });
  }

  reset() {
    this.registers = new Uint8Array(32);
    this.registers.set(this.model.defaults);
    this.streaming = true; // as at power-on, when registers cannot be reached
    this.converting = false;
    this.load([]);
  }

  load(bytes) {
    this.output = bytes;
    this.sent = 0;
  }

  shiftOut() {
    const bit = (this.output[this.sent >> 3] >> (7 - (this.sent++ & 7))) & 1;
    if (bit !== +this.dout.rawInputValue) this.dout.setInputValue(!!bit);
  }

  shiftIn(bit) {
    if (!this.drdy.rawInputValue) this.drdy.setInputValue(true);
    this.byte = ((this.byte << 1) | bit) & 0xff;
    if (++this.bits % 8 || (!this.byte && !this.command.length)) return;
    if (this.clock.nanos < this.decodedAt) throw new Error('an ADS129x command came too fast');
    this.decodedAt = this.clock.nanos + 4 * this.model.clockNanos;
    this.command.push(this.byte);
    if (this.obey(...this.command)) this.command = [];
  }

  // Returns whether the command is complete.
  obey(opcode, more, ...values) {
    const address = opcode & 0x1f;
    if (this.standby && opcode !== WAKEUP) throw new Error('only WAKEUP may follow STANDBY');
    this.standby = opcode === STANDBY;
    if (opcode >= RREG && !this.streaming) {
      if (opcode < WREG && more !== undefined) this.load(this.registers.slice(address));
      else if (values.length !== more + 1) return false;
      else if (address) this.registers.set(values, address);
    }
    if (opcode === RESET) this.reset();
    if (opcode === RDATAC || opcode === SDATAC) this.streaming = opcode === RDATAC;
    if (opcode === STOP) this.converting = false;
    if (opcode === START) {
      this.converting = true;
      this.frame = this.missed = 0; // frames that came while it was being stopped are no loss
      this.schedule(4); // the filter settles
    }
    return true;
  }

  schedule(periods) {
    this.conversion.schedule((periods * 1e9) / this.model.rate(this.registers) / this.conditions.oscillator);
  }

  convert() {
    if (!this.converting) return;
    this.schedule(1);
    if (!this.streaming || this.conditions.unplugged) return;
    if (this.frame && this.sent < 24 * (1 + Math.max(...this.channels))) this.missed++;
    const { model, registers } = this;
    const words = [0xc00000];
    for (let input = 0; input < model.channels; input++) {
      const setting = registers[model.firstChannel + input];
      const lead = this.channels.indexOf(input + 1);
      const wired = lead < 0 ? null : this.signal.volts(this.frame, lead);
      words[0] |= model.statusBits(registers, input, wired === null, this.wiring.negativesOpen);
      const volts = this.inside(setting) ?? (this.wiring.reaches(registers, input) ? wired : null);
      const share = ((volts ?? 9) * model.gains[(setting >> 4) & 7]) / model.reference(registers);
      words.push(Math.max(-0x800000, Math.min(0x7fffff, Math.round(share * 0x800000))));
    }
    this.frame++;
    this.load(words.flatMap((word) => [(word >> 16) & 0xff, (word >> 8) & 0xff, word & 0xff]));
    this.drdy.setInputValue(true);
    this.drdy.setInputValue(false);
  }

  // The voltage at a channel that is not switched to its electrode.
  inside(setting) {
    if (setting & 0x80) return 0;
    if ((setting & 7) === ELECTRODE) return null;
    const { model, registers } = this;
    const testing = (setting & 7) === TEST_SIGNAL && model.testing(registers);
    const square = testing ? (model.reference(registers) / 2400) * (this.frame & 256 ? 1 : -1) : 0;
    this.seed = (this.seed * 48271) % 0x7fffffff;
    return square + NOISE_VOLTS * (this.seed / 0x7fffffff);
  }

  counters() {
    return { frames: this.frame, missed_frames: this.missed, standby: this.standby };
  }
}
