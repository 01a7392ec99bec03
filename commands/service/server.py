"""Running the service until it is told to stop."""

import os
import signal
import socket
import sys
import threading
from types import FrameType

import uvicorn
from fastapi import FastAPI

from commands.service.watch import log


class _Server(uvicorn.Server):
    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        app: FastAPI = self.config.app  # type: ignore[assignment]
        app.state.patience.stopping = True
        super().handle_exit(sig, frame)


def run(app: FastAPI, listener: socket.socket, stop_wait: int) -> None:
    """On SIGTERM or SIGINT, open requests have `stop_wait` seconds to end."""
    # Uvicorn ends open requests on a signal and then raises it again, which would make a clean stop look like a kill.
    for stop in (signal.SIGTERM, signal.SIGINT):
        signal.signal(stop, lambda *_: None)
    config = uvicorn.Config(
        app, access_log=False, log_level="error", server_header=False, timeout_graceful_shutdown=stop_wait
    )
    _Server(config).run([listener])
    if _threads_at_work():
        # Python would wait for them without end. The database rolls back what they had not committed.
        log("stopped", cause="Requests were still at work when the time to stop was up.")
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(0)


def _threads_at_work() -> bool:
    for thread in threading.enumerate():
        if thread is not threading.current_thread() and not thread.daemon:
            thread.join(1)
            if thread.is_alive():
                return True
    return False
