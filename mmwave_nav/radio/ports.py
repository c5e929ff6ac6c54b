"""Where lines come from: a serial port or a UDP socket. Neither ever blocks."""

import errno
import os
import socket
import time
from typing import Protocol

from mmwave_nav import limits
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.radio.datagrams import Reassembler, split_lines

_BYTES_AT_ONCE = 65_536
_DATAGRAMS_AT_ONCE = 256
_ADVICE = {
    errno.ENOENT: "plug the receiver in, or set receiver.serial_port",
    errno.EACCES: "a serial port needs the dialout group, and a UDP port under 1024 needs root",
    errno.EAGAIN: "another program has it open",
    errno.EADDRINUSE: "stop the program that uses it, or set receiver.udp_port",
    errno.EADDRNOTAVAIL: "receiver.udp_address must be an address of this computer",
}


class Port(Protocol):
    """Making one, and reading from it, raises OSError when the device is not there."""

    def read_lines(self) -> list[bytes]:
        """The whole lines that have come. A flood is read a bounded part at a time."""

    def close(self) -> None: ...


class SerialPort:
    def __init__(self, device: str, baud_rate: int, rts_cts: bool = False) -> None:
        import serial

        try:
            self._serial = serial.Serial(
                device, baud_rate, timeout=0, rtscts=rts_cts, exclusive=True
            )
        except OSError:
            raise
        except Exception as error:  # pyserial lets ValueError and termios.error through.
            raise OSError(str(error)) from None
        self._unfinished = b""

    def read_lines(self) -> list[bytes]:
        *lines, rest = split_lines(self._unfinished + self._serial.read(_BYTES_AT_ONCE))
        self._unfinished = rest[: limits.LINE_LENGTH + 1]  # Enough for it to be refused.
        return lines

    def close(self) -> None:
        self._serial.close()


class UdpPort:
    def __init__(self, address: str, port: int) -> None:
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        try:
            self._socket.bind((address, port))
        except OSError:
            self._socket.close()
            raise
        self._pieces = Reassembler()

    def read_lines(self) -> list[bytes]:
        now, size = time.monotonic(), 0
        lines = self._pieces.expired(now)
        for _ in range(_DATAGRAMS_AT_ONCE):
            try:
                datagram, sender = self._socket.recvfrom(_BYTES_AT_ONCE)
            except BlockingIOError:
                break
            lines += self._pieces.add(datagram, sender, now)
            if (size := size + len(datagram)) >= _BYTES_AT_ONCE:
                break
        return lines

    def close(self) -> None:
        self._socket.close()


def open_port(receiver: ReceiverParameters) -> Port:
    if receiver.source == "serial":
        return SerialPort(receiver.serial_port, receiver.baud_rate, receiver.rts_cts)
    return UdpPort(receiver.udp_address, receiver.udp_port)


def port_name(receiver: ReceiverParameters) -> str:
    """Says all that `open_port` goes by."""
    if receiver.source == "serial":
        flow_control = " with RTS/CTS" if receiver.rts_cts else ""
        return f"{receiver.serial_port} at {receiver.baud_rate} baud{flow_control}"
    return f"UDP {receiver.udp_address} port {receiver.udp_port}"


def explain(error: OSError) -> str:
    """The cause, and the fix where one is known."""
    if error.errno in _ADVICE:
        return f"{os.strerror(error.errno)}; {_ADVICE[error.errno]}"
    return str(error)
