// What the electrodes pick up: a file of frames, in counts of 0.1 uV.
import fs from 'node:fs';

const INVALID = -(1 << 23);

export class Signal {
  constructor({ samples, leads }) {
    this.counts = new Int32Array(samples ? new Uint8Array(fs.readFileSync(samples)).buffer : 0);
    this.leads = leads;
  }

  // An electrode is off (null) where a sample is missing, and after the file's end.
  volts(frame, lead) {
    const counts = lead < this.leads ? this.counts[frame * this.leads + lead] : INVALID;
    return (counts ?? INVALID) === INVALID ? null : counts * 1e-7;
  }
}
