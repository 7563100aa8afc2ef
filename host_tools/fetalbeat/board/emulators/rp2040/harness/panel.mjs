// The LED and the button.
export class Panel {
  constructor({ pins }) {
    this.pins = pins;
    this.flashes = 0;
  }

  attach(chip) {
    this.button = chip.gpio[this.pins.button];
    this.press(false);
    chip.gpio[this.pins.led]?.addListener((level) => (this.flashes += level === 1));
  }

  press(down) {
    this.button?.setInputValue(!down);
  }

  counters() {
    return { led_flashes: this.flashes };
  }
}
