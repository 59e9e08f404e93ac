"""A one-line progress display for long work."""

import sys
import time

_QUIET_SECONDS = 1.0
_REFRESH_SECONDS = 0.2


class Progress:
    """A context that shows a status line on a terminal once its work has taken a second."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._enabled = sys.stderr is not None and sys.stderr.isatty()
        self._due = time.monotonic() + _QUIET_SECONDS
        self._shown = 0

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._shown:
            self._write("")

    def update(self, status: str) -> None:
        """Replace the text after the label."""
        if self._enabled and time.monotonic() >= self._due:
            self._due = time.monotonic() + _REFRESH_SECONDS
            self._write(f"{self._label}: {status}")

    def _write(self, line: str) -> None:
        sys.stderr.write(f"\r{line.ljust(self._shown)}\r")
        sys.stderr.flush()
        self._shown = len(line)
