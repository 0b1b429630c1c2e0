"""What SCPI instruments have in common, and a meter that answers the station file's queries."""

import math

from simulators.device import Device


def printed(number: float) -> str:
    return "+9.91000000E+37" if math.isnan(number) else f"{number:+.8E}"


class ScpiDevice(Device):
    identity = "heatloss-daq,simulator,0,1"

    def power_on(self) -> None:
        self.errors: list[str] = []
        self._events = 0x80  # power on
        self.reset()

    def reset(self) -> None:
        """*RST"""

    def obey(self, command: str) -> str | None:
        """The reply, if there is one. Raise KeyError or ValueError for a command not understood."""
        raise KeyError(command)

    def answer(self, request: bytes) -> bytes | None:
        command, reply = request.decode("latin-1").strip(), None
        if command.upper() == "*IDN?":
            reply = self.identity
        elif command.upper() == "SYST:ERR?":
            reply = self.errors.pop(0) if self.errors else '+0,"No error"'
        elif command == "*ESR?":
            reply, self._events = str(self._events), 0
        elif command == "*CLS":
            self.errors.clear()
        elif command == "*RST":
            self.reset()
        else:
            try:
                reply = self.obey(command)
            except KeyError:
                self.errors = [*self.errors[:9], '-113,"Undefined header"']
            except ValueError:
                self.errors = [*self.errors[:9], '-222,"Data out of range"']
        return None if reply is None else reply.encode() + b"\n"


class Meter(ScpiDevice):
    def obey(self, command: str) -> str | None:
        asked = {
            c.field or 0: name for name, c in self.channels.items() if c.query.strip() == command
        }
        if asked:
            return ",".join(
                printed(self.sensors[asked[field]].number() if field in asked else 0.0)
                for field in range(max(asked) + 1)
            )
        if command not in (*self.settings.setup, *self.settings.watch):
            raise KeyError(command)
        return "1" if command.split(" ")[0].endswith("?") else None
