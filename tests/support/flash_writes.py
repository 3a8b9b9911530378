"""Where an emulated Pico's power could be cut with its flash just changed."""


def after_each_write(chip, look):
    """Calls `look` after each erase and each page written."""
    ssi = chip.mcu.ssi
    apply = ssi._apply_command

    def apply_and_look():
        writes = ssi._write_enabled and len(ssi._tx_buffer) >= 4
        apply()
        if writes:
            look()

    ssi._apply_command = apply_and_look
