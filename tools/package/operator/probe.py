# SPDX-License-Identifier: GPL-2.0-only
"""Running commands in the guest, and asking its Prometheus."""
import json
import subprocess
import time
import urllib.parse
import urllib.request
from typing import Any


def sh(commands: str) -> str:
    done = subprocess.run(["bash", "-eo", "pipefail", "-c", commands],
                          capture_output=True, text=True, check=False)
    assert done.returncode == 0, (commands, done.stdout[-999:], done.stderr)
    return done.stdout


def api(path: str, **arguments: str) -> Any:
    query_string = urllib.parse.urlencode(arguments)
    with urllib.request.urlopen(
            f"http://127.0.0.1:9090/api/v1/{path}?{query_string}") as reply:
        return json.load(reply)["data"]


def query(expression: str) -> Any:
    return api("query", query=expression)["result"]


def wait_for(expression: str) -> None:
    for _ in range(100):
        try:
            if query(expression):
                return
        except OSError:
            pass
        time.sleep(2)
    raise TimeoutError(expression)
