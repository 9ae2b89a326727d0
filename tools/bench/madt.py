# SPDX-License-Identifier: GPL-2.0-only
"""Write an ACPI table that gives a QEMU guest CPUs which it could plug in.

Recent kernels ignore "possible_cpus=", and under emulation they also skip the
empty sockets of QEMU's own table. They do count one that is listed as a local
SAPIC. Boot with "-acpitable file=TABLE" and "acpi_apic_instance=2".
"""

import argparse
import struct
import sys

LOCAL_APIC_ADDRESS, IO_APIC_ADDRESS = 0xfee00000, 0xfec00000
IO_APIC, OVERRIDE, LOCAL_SAPIC = 1, 2, 7
LEVEL_HIGH = 0xd


def entry(kind: int, layout: str, *fields: int) -> bytes:
    body = struct.pack(f'<{layout}', *fields)
    return bytes([kind, 2 + len(body)]) + body


def table(present: int, possible: int) -> bytes:
    body = struct.pack('<II', LOCAL_APIC_ADDRESS, 1)
    for cpu in range(possible):
        # The identifier 255 means every CPU.
        high, low = divmod(cpu + (cpu >= 255), 256)
        body += entry(LOCAL_SAPIC, 'BBB3xIIx', cpu % 256, high, low,
                      cpu < present, cpu)
    # The PC's interrupts: the timer is on pin 2, and PCI's are levels.
    body += entry(IO_APIC, 'BxII', 0, IO_APIC_ADDRESS, 0)
    body += entry(OVERRIDE, 'BBIH', 0, 0, 2, 0)
    for irq in 5, 9, 10, 11:
        body += entry(OVERRIDE, 'BBIH', 0, irq, irq, LEVEL_HIGH)
    # QEMU fills in the checksum.
    return struct.pack('<4sIBx6s8sI4sI', b'APIC', 36 + len(body), 1, b'SNAPSH',
                       b'POSSIBLE', 1, b'SNAP', 1) + body


if __name__ == '__main__':
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('present', type=int)
    parser.add_argument('possible', type=int)
    args = parser.parse_args()
    sys.stdout.buffer.write(table(args.present, args.possible))
