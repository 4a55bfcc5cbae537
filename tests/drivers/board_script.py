"""Plays a board on a pseudo-terminal, whose name it prints. It shares nothing with flumelab.

Arguments: the share by which the board's clock is fast, the wave's frequency in Hz, and `millis` for a time column.
The wave is 40 mm high about a level of 300 mm. One line in 200 is cut short, and a remark comes now and then.
"""

import itertools
import math
import os
import pty
import sys
import time
import tty

clock_error, frequency, with_millis = float(sys.argv[1]), float(sys.argv[2]), "millis" in sys.argv
board, computer = pty.openpty()
tty.setraw(computer)
os.set_blocking(board, False)
print(os.ttyname(computer), flush=True)
began = time.monotonic()
for number in itertools.count():
    now = number * 0.02 / (1 + clock_error)
    time.sleep(max(began + now - time.monotonic(), 0))
    line = f"level:{300 + 20 * math.sin(2 * math.pi * frequency * now):.2f} temp:21.50"
    line = f"{number * 20} {line}" if with_millis else line
    line = line[:-9] if number % 200 == 199 else line
    remark = "# battery at 4.9 V\r\n" if number % 333 == 0 else ""
    try:
        os.write(board, f"{remark}{line}\r\n".encode())
    except BlockingIOError:  # nobody is listening, so the line is lost
        continue
