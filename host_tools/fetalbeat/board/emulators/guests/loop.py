"""The firmware's own loop, under the probe."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fetalbeat.board.emulators.guests.probe import watch_functions, watch_heap


def run_loop() -> None:
    """Print a line once recording, and on Ctrl-C the frames lost and the fault, if any."""
    from fetalbeat_device.startup import Loop, Monitor, open_board  # type: ignore[attr-defined]

    board = open_board()
    monitor = Monitor(board, board.front_end(), board.config["method"])
    loop = Loop(monitor)
    monitor.work()
    recorder = monitor.recorder
    monitor.front_end.stop()
    # littlefs needs no erase while a file is tiny. Half a block makes writes cost what they will.
    monitor.store.append(bytes(2048))
    watch_functions()
    monitor.front_end.start()
    watch_heap()
    print()
    try:
        loop.run()
    except KeyboardInterrupt:
        print(recorder.lost if recorder else 0, monitor.fault)
