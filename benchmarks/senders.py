"""Senders that each post one body after another, and wait for every answer."""

import asyncio
import re
import time
from collections.abc import Sequence

SENDERS = 8


def send(port: int, path: str, token: str, bodies: Sequence[bytes]) -> tuple[float, list[float]]:
    """The seconds for all, and for each. An HTTP library would take as long as the server, and blur the comparison."""
    head = f"POST {path} HTTP/1.1\r\nHost: bench\r\nAuthorization: Bearer {token}\r\n".encode()
    each: list[float] = []

    async def sender(own: Sequence[bytes]) -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        for body in own:
            start = time.perf_counter()
            writer.write(b"%bContent-Type: text/csv\r\nContent-Length: %d\r\n\r\n%b" % (head, len(body), body))
            [length] = re.findall(rb"content-length: (\d+)", await reader.readuntil(b"\r\n\r\n"))
            answer = await reader.readexactly(int(length))
            assert b'"appended":1' in answer, answer
            each.append(time.perf_counter() - start)
        writer.close()

    async def all_senders() -> None:
        await asyncio.gather(*(sender(bodies[n::SENDERS]) for n in range(SENDERS)))

    start = time.perf_counter()
    asyncio.run(all_senders())
    return time.perf_counter() - start, each
