"""A study whose birth function misbehaves in region B, which is twice the size of A."""

from support import write_study

_PLUGIN = '''
import os, signal, time
from pathlib import Path

import twosex_core as ts

def tried():
    """Count this try."""
    with Path({log!r}).open("a") as log:
        log.write("x")
    return len(Path({log!r}).read_text())

class Troubled(type(ts.birth_function("female_dominant"))):
    """Misbehaves in a large population."""

    name = "troubled"

    def calibrate(self, observed):
        if 1.5 < observed[0].market.women[..., 0].max() / {size} < 2.5:
            {trouble}
        return super().calibrate(observed)
'''
KILL = "os.kill(os.getpid(), signal.SIGKILL)"


def troubled_study(folder, trouble, more="", regions="ABC"):
    (folder / "troubled.py").write_text(
        _PLUGIN.format(log=str(folder / "tries"), trouble=trouble, size=24_400)
    )
    scenario = '[[scenario]]\nname = "odd"\nbirth = "troubled"\n'
    text = f'plugins = ["troubled.py"]\n[project]\nuntil = 2030\n{scenario}{more}'
    return write_study(folder, text, regions)


def tries(folder):
    return len((folder / "tries").read_text())
