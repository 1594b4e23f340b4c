"""A LibreOffice of our own, driven over a private pipe."""

import json
import os
import shutil
import subprocess
import sys
import uuid
from functools import partial
from pathlib import Path


def bridge_python():
    """The bridge is built for the system's Python, which need not be this one."""
    for python in (sys.executable, "/usr/bin/python3"):
        if shutil.which(python) and subprocess.run([python, "-c", "import uno"], capture_output=True).returncode == 0:
            return python
    return None


class Office:
    """Its methods are those of `uno_server.Calls`."""

    def __init__(self, folder):
        pipe, profile = uuid.uuid4().hex, f"-env:UserInstallation={Path(folder, 'profile').as_uri()}"
        start = ["soffice", profile, "--headless", "--norestore", f"--accept=pipe,name={pipe};urp;"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self._office = subprocess.Popen(start, env={**os.environ, "TEMP": str(folder)}, **quiet)
        server = [bridge_python(), Path(__file__).with_name("uno_server.py"), pipe]
        self._server = subprocess.Popen(server, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        try:
            self._server.communicate(timeout=30)
            self._office.wait(30)
        finally:
            self._server.kill()
            self._office.kill()

    def __getattr__(self, name):
        return partial(self._call, name)

    def _call(self, *call):
        print(json.dumps(call, default=str), file=self._server.stdin, flush=True)
        answer = json.loads(self._server.stdout.readline())
        if "error" in answer:
            raise RuntimeError(answer["error"])
        return answer["result"]
