"""Environments of their own, in which nothing may reach beyond loopback."""

import subprocess
import sys
import sysconfig
from pathlib import Path

UV = Path(sys.executable).with_name("uv")
# Runs in every process, and logs each address that is not this machine's.
WATCH = """
import os, sys
def watch(event, args):
    host = None
    if event in ("socket.connect", "socket.bind", "socket.sendto") and isinstance(args[1], tuple):
        host = args[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = args[0]
    if host is not None and host not in ("127.0.0.1", "::1", "localhost", b"127.0.0.1"):
        with open(os.environ["ADDRESS_LOG"], "a") as log:
            print(event, host, file=log)
        raise OSError("offline")
sys.addaudithook(watch)
open(os.environ["ADDRESS_LOG"], "a").close()
"""


def call(*command, **options):
    subprocess.run([str(part) for part in command], check=True, capture_output=True, **options)


def environment_with(folder, *requirements):
    """Install only these. Their dependencies are this environment's, but the checkout is not."""
    call(UV, "venv", "--python", sys.executable, folder)
    call(UV, "pip", "install", "--python", folder / "bin/python", "--no-deps", *requirements)
    packages = next(folder.glob("lib/*/site-packages"))
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    (packages / "sitecustomize.py").write_text(WATCH)
    return packages
