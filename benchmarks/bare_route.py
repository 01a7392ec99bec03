"""The service, with one more route that only commits its body: `python -m benchmarks.bare_route LEDGER COMMITS`."""

import socket
import sqlite3
import sys

from fastapi import Request

from commands.service import create_app, server
from trueup import Ledger


def main(ledger: str, commits: str) -> None:
    connection = sqlite3.connect(commits, isolation_level=None)
    connection.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE rows (body)")
    app = create_app(Ledger(ledger), per_minute=10**9)

    # On the event loop, which is quicker than handing one row to a thread.
    @app.post("/bare")
    async def bare(request: Request) -> dict[str, int]:
        return {"appended": connection.execute("INSERT INTO rows VALUES (?)", [await request.body()]).rowcount}

    # First, as the route for appends is, so that finding it takes no longer.
    app.router.routes.insert(0, app.router.routes.pop())
    listener = socket.create_server(("127.0.0.1", 0))
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    print(listener.getsockname()[1], flush=True)
    server.run(app, listener, stop_wait=5)


if __name__ == "__main__":
    main(*sys.argv[1:])
