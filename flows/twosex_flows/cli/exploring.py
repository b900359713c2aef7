"""`twosex explore`."""

import re
import threading
import webbrowser
from pathlib import Path

from twosex_flows.cli import bars
from twosex_flows.cli.reading import ReadOptions
from twosex_flows.cli.terminal import Terminal
from twosex_flows.explorer.server import address_of, listening, server_for
from twosex_flows.explorer.study import LiveStudy


def serve(study: Path, is_demo: bool, port: int | None, browser: bool) -> None:
    """Serve a study until the command is interrupted."""
    with listening(port) as listener:
        with bars.download_bar():
            server = server_for(LiveStudy(study, countries_only=is_demo), option_hints())
        address = address_of(listener)
        Terminal().say(f"The explorer is at {address} until you press Ctrl-C.")
        if browser:  # some browsers return only when they are closed
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server.run([listener])


def option_hints() -> dict[str, str]:
    """Return what `twosex read --help` says of each option."""
    return dict(re.findall(r"^\s+(\w+?)_?: (.+)$", ReadOptions.__doc__ or "", re.MULTILINE))
