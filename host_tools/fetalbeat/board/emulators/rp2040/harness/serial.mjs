// The board's two serial ports, each as a TCP port on the loopback address.
import { once } from 'node:events';
import net from 'node:net';

class Cable {
  socket = null;
  waiting = [];
  sent = 0;

  async listen() {
    const server = net.createServer({ noDelay: true }, (socket) => {
      this.socket = socket;
      socket.on('error', () => {});
      socket.on('data', (bytes) => this.receive(bytes));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return server.address().port;
  }

  receive(bytes) {
    for (const byte of bytes) this.waiting.push(byte);
    this.deliver();
  }

  send(bytes) {
    this.sent += bytes.length;
    if (this.socket?.writable) this.socket.write(Buffer.from(bytes));
  }
}

const PULLUP_EN = 1 << 16;
const LOOK_MS = 20;
const DEBOUNCE_MS = 100;

// rp2040js enumerates once, at boot. From then on the computer is this model: it tries a device
// that has been on the bus for a moment, and gives up on one that sleeps until it has left the bus.
export class UsbCable extends Cable {
  constructor({ USBCDC }, conditions) {
    super();
    Object.assign(this, { USBCDC, conditions });
  }

  watchBus(chip) {
    const { usbCtrl, clock } = chip;
    let presentMs = 0;
    this.known = false;
    const look = clock.createAlarm(() => {
      presentMs = this.conditions.usb_cable && usbCtrl.sieCtrl & PULLUP_EN ? presentMs + LOOK_MS : 0;
      const awake = !(chip.core.waiting && chip.clkSys < 48e6);
      this.known = awake && presentMs >= DEBOUNCE_MS && (this.known || presentMs === DEBOUNCE_MS);
      this.deliver();
      look.schedule(LOOK_MS * 1e6);
    });
    look.schedule(LOOK_MS * 1e6);
    const get = () => (this.known ? Math.floor(clock.nanos / 1e6) : 0);
    Object.defineProperty(usbCtrl, 'sofFrameNumber', { get, set() {} });
  }

  counters() {
    return { usb_known: this.known };
  }

  attach(chip) {
    this.socket?.end(); // a board that resets drops off the bus
    this.ready = false;
    this.cdc = new this.USBCDC(chip.usbCtrl);
    this.cdc.onSerialData = (bytes) => this.send(bytes);
    this.cdc.onDeviceConnected = () => {
      this.ready = true;
      this.deliver();
    };
    this.nextFrame = chip.clock.createAlarm(() => this.deliver());
    this.watchBus(chip);
  }

  deliver() {
    const { cdc, waiting } = this;
    if (!this.ready || !this.known) return;
    const bytes = waiting.splice(0, cdc.txFIFO.size - cdc.txFIFO.itemCount);
    const last = bytes.pop();
    for (const byte of bytes) cdc.txFIFO.push(byte);
    if (last !== undefined) cdc.sendSerialByte(last);
    if (waiting.length) this.nextFrame.schedule(1e6);
  }
}

const FIFO_BYTES = 32;
const FLAGS = 0x18;
const [BUSY, TX_FULL, TX_EMPTY, TX_INTERRUPT] = [1 << 3, 1 << 5, 1 << 7, 1 << 5];

// UART0 at its real pace, which rp2040js leaves out. Bytes that find the FIFO full are lost.
export class UartCable extends Cable {
  attach(chip) {
    const uart = (this.uart = chip.uart[0]);
    const leaving = [];
    this.arriving = false;
    this.arrival = chip.clock.createAlarm(() => {
      this.arriving = false;
      uart.feedByte(this.waiting.shift());
      this.deliver();
    });
    const departure = chip.clock.createAlarm(() => {
      this.send([leaving.shift()]);
      if (leaving.length) departure.schedule(this.byteNanos());
      if (leaving.length === FIFO_BYTES / 8) uart.interruptStatus |= TX_INTERRUPT;
      uart.checkInterrupts();
    });
    uart.onByte = (byte) => {
      if (leaving.push(byte) === 1) departure.schedule(this.byteNanos());
    };
    uart.checkInterrupts = () =>
      chip.setInterrupt(uart.irq, !!(uart.interruptStatus & uart.interruptMask));
    const read = uart.readUint32.bind(uart);
    uart.readUint32 = (offset) =>
      offset === FLAGS && leaving.length
        ? (read(offset) & ~TX_EMPTY) | BUSY | (leaving.length >= FIFO_BYTES ? TX_FULL : 0)
        : read(offset);
  }

  counters() {
    return { uart_bytes: this.sent };
  }

  byteNanos() {
    return 10e9 / this.uart.baudRate;
  }

  deliver() {
    if (!this.uart.enabled) this.waiting.length = 0;
    if (this.waiting.length && !this.arriving) {
      this.arriving = true;
      this.arrival.schedule(this.byteNanos());
    }
  }
}
