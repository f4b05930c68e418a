"""The installed program on gpiozero's mock pins. Two numbers on standard input press a pin for so many seconds."""

import sys
import threading
import time

from gpiozero import Device
from gpiozero.pins.mock import MockFactory, MockPin

from fieldgeo.cli import main


class TellingPin(MockPin):
    def _set_state(self, value):
        if value:
            print(f"high on {self.info.name}", file=sys.stderr, flush=True)
        super()._set_state(value)


def press_on_request():
    for line in open(0, "rb", buffering=0):  # noqa: SIM115
        number, seconds = line.split()
        pin = Device.pin_factory.pin(int(number))
        pin.drive_low()
        time.sleep(float(seconds))
        pin.drive_high()


Device.pin_factory = MockFactory(pin_class=TellingPin)
threading.Thread(target=press_on_request, daemon=True).start()
main()
