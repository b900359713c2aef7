"""Plugins in a `.py` file that is not installed."""

import hashlib
import sys
import threading
import traceback
from dataclasses import dataclass
from pathlib import Path
from tokenize import open as open_source
from types import ModuleType

from twosex_core.errors import InputError, PluginError

# A worker's other threads must not find a module half run.
_LOADING = threading.RLock()


@dataclass(frozen=True)
class LocalFile:
    """A file's source, which can travel to a process that does not have the file."""

    path: str
    source: str

    @classmethod
    def read(cls, path: Path) -> "LocalFile":
        try:
            with open_source(path) as file:
                return cls(str(path), file.read())
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Check the path.") from None
        except (SyntaxError, UnicodeDecodeError):
            raise InputError(f"{path}: this is not Python text. Save it as UTF-8.") from None

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.source.encode()).hexdigest()

    def module(self) -> ModuleType:
        """Run the source once, as a module named after its hash, so that pickle can find it."""
        with _LOADING:
            return self._module()

    def _module(self) -> ModuleType:
        name = f"twosex_local_{self.sha256[:16]}"
        if name not in sys.modules:
            module = sys.modules[name] = ModuleType(name)
            module.__file__ = self.path
            try:
                exec(compile(self.source, self.path, "exec"), vars(module))
            except (Exception, SystemExit) as error:
                del sys.modules[name]
                frames = traceback.extract_tb(error.__traceback__)
                lines = [f", line {f.lineno}" for f in frames if f.filename == self.path]
                raise PluginError(
                    f"{self.path}{''.join(lines[-1:])}: {type(error).__name__}: {error}. "
                    "Correct the file, or leave it out."
                ) from error
        return sys.modules[name]
