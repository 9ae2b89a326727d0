# SPDX-License-Identifier: GPL-2.0-only
"""Run each test_* function on a tree of its own, and print TAP."""
import sys
import tempfile
import traceback
from pathlib import Path

import test_checkpoint
import test_disks
import test_export
import test_interface
import test_monitoring
import test_prometheus
import test_reboot
import test_serve
import test_show
import test_typing
import test_watch
from tree import Tree


def main() -> int:
    modules = (test_show, test_watch, test_prometheus, test_checkpoint,
               test_interface, test_typing, test_export, test_serve,
               test_reboot, test_disks, test_monitoring)
    cases = [(f"{module.__name__[5:]}: {name[5:]}", case)
             for module in modules for name, case in vars(module).items()
             if name.startswith("test_")]
    cases = [case for case in cases if "".join(sys.argv[1:]) in case[0]]
    print(f"TAP version 13\n1..{len(cases)}")
    failed = not cases
    for number, (name, case) in enumerate(cases, 1):
        with tempfile.TemporaryDirectory() as directory:
            try:
                case(Tree(Path(directory)))
            except Exception:
                for line in traceback.format_exc().splitlines():
                    print("#", line)
                print("not ", end="")
                failed = True
        print("ok", number, name, flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
