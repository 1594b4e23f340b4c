"""LibreOffice, for tests that need a real spreadsheet program."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest


def missing(what):
    """Skip the test on a machine without `what`, but never in CI."""
    if os.environ.get("CI"):
        pytest.fail(f"CI needs {what}")
    pytest.skip(f"needs {what}")


def soffice():
    return shutil.which("soffice") or missing("LibreOffice")


def convert(paths, extension, folder):
    """Open the files in one start of LibreOffice and save them in `folder` in the given format."""
    folder = Path(folder).resolve()
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [soffice(), profile, "--headless", "--convert-to", extension, "--outdir", folder, *paths]
    subprocess.run(command, capture_output=True, timeout=300, check=True)
    return [folder / f"{Path(path).stem}.{extension.split(':')[0]}" for path in paths]
