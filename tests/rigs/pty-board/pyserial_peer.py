"""pyserial at its best, on the pty board: PORT WORK COUNT. Lines are read in blocks, and split by hand."""
import json
import sys
import time

import serial


def read_lines(port, count):
    port.write(b"!!lines %d\n" % count)
    rest = b""
    while count > 0:
        block, _, rest = (rest + port.read(port.in_waiting or 1)).rpartition(b"\n")
        if block:
            for _line in block.decode().split("\n"):
                count -= 1


def exchange(port, count):
    request = bytes(range(64, 80))
    for _ in range(count):
        port.write(request)
        reply = port.read(len(request))
    assert reply == request


name, work, count = sys.argv[1], sys.argv[2], int(sys.argv[3])
with serial.Serial(name, 115200, timeout=1) as opened:
    start = time.perf_counter()
    (exchange if work == "exchange" else read_lines)(opened, count)
    print(json.dumps({"PerSecond": count / (time.perf_counter() - start)}))
