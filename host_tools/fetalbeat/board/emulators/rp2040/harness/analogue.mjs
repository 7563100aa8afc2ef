// The converter's inputs: an amplifier for each lead, and the Pico's third of the battery.
const FRAME_NANOS = 2e6;
const SUPPLY_VOLTS = 3.3;
const FIRST_PIN = 26;
const BATTERY_CHANNEL = 3;
const RUNNING = 1 << 3;

export class Analogue {
  constructor({ front_end, pins, amplifier_gain }, signal, conditions) {
    this.channels = front_end === 'adc' ? pins.adc.map((pin) => pin - FIRST_PIN) : [];
    Object.assign(this, { gain: amplifier_gain, signal, conditions, frame: 0, missed: 0 });
  }

  attach({ adc, clock }) {
    // rp2040js masks the channel wrongly when it goes round the inputs.
    Object.defineProperty(adc, 'activeChannel', {
      get: () => (adc.cs >> 12) & 7,
      set: (channel) => (adc.cs = (adc.cs & ~(7 << 12)) | (channel << 12)),
    });
    const read = adc.onADCRead;
    let [started, last] = [0, -Infinity];
    adc.onADCRead = (channel) => {
      if (adc.cs & RUNNING) {
        if (clock.nanos - last > FRAME_NANOS) started = clock.nanos;
        last = clock.nanos;
        this.frame = Math.floor((last - started + 1000) / FRAME_NANOS);
        this.missed += adc.fifo.full;
      }
      const code = Math.round((this.volts(channel) / SUPPLY_VOLTS) * 4096);
      adc.channelValues[channel] = Math.max(0, Math.min(4095, code));
      read(channel);
    };
  }

  volts(channel) {
    const lead = this.channels.indexOf(channel);
    if (lead < 0) return channel === BATTERY_CHANNEL ? this.conditions.battery_volts / 3 : 0;
    return SUPPLY_VOLTS / 2 + this.gain * (this.signal.volts(this.frame, lead) ?? SUPPLY_VOLTS);
  }

  counters() {
    return this.channels.length ? { frames: this.frame, missed_frames: this.missed } : {};
  }
}
