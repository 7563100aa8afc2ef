// rp2040js runs PIO by the wall clock. Here each state machine follows the emulated one.
export class PioClock {
  attach(chip) {
    for (const pio of chip.pio) {
      const wakers = pio.machines.map((machine) => this.drive(chip, pio, machine));
      pio.run = () => wakers.forEach((wake) => wake());
    }
  }

  drive(chip, pio, machine) {
    const cycleNanos = () => ((machine.clockDivInt + machine.clockDivFrac / 256) * 1e9) / chip.clkSys;
    let busy = false;
    const step = chip.clock.createAlarm(() => {
      const before = machine.cycles;
      if (machine.enabled) machine.step();
      pio.checkChangedPins();
      busy = machine.enabled && !machine.waiting;
      if (busy) step.schedule((machine.cycles - before) * cycleNanos());
    });
    const wake = () => {
      if (busy || !machine.enabled || machine.waiting) return;
      busy = true;
      step.schedule(cycleNanos());
    };
    const checkWait = machine.checkWait.bind(machine);
    machine.checkWait = () => {
      checkWait();
      wake();
    };
    return wake;
  }
}
