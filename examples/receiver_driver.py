"""A driver for a receiver of your own: it turns the vendor's lines into our JSON lines, over UDP.

    python3 examples/receiver_driver.py < examples/receiver_sample.txt
    stty -F /dev/ttyUSB0 115200 raw && python3 examples/receiver_driver.py < /dev/ttyUSB0

This made-up receiver prints `DF,<tag>,<degrees to the right>,<RSSI in dBm>` for each packet, and
`DF,NONE` when it has listened in vain. For yours, change `translate`.
"""

import argparse
import json
import socket
import sys
from typing import Any

NOISE_FLOOR_DBM = -100.0


def translate(line: str) -> dict[str, Any] | None:
    """None for a line that is no measurement. docs/receivers.md lists the keys."""
    match line.strip().split(","):
        case ["DF", "NONE"]:
            return {"aoa_deg": []}  # Silence is evidence, and shows that the receiver is alive.
        case ["DF", tag, degrees_right, rssi_dbm]:
            level_db = float(rssi_dbm) - NOISE_FLOOR_DBM
            return {"id": tag, "aoa_deg": -float(degrees_right), "snr_db": level_db}
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description="Forward a receiver's lines from standard input.")
    parser.add_argument("--port", type=int, default=5600, help="receiver.udp_port")
    address = "127.0.0.1", parser.parse_args().port
    with socket.socket(type=socket.SOCK_DGRAM) as link:
        for raw in sys.stdin.buffer:
            try:
                sweep = translate(raw.decode())
            except ValueError:
                print(f"Passing over a garbled line: {raw!r}", file=sys.stderr)
                continue
            if sweep is not None:
                link.sendto(json.dumps(sweep).encode() + b"\n", address)


if __name__ == "__main__":
    main()
