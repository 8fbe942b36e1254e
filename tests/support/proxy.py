"""A relay on loopback between a client and a server of the test's own, which can fail as a network does."""

import asyncio
from contextlib import suppress

from tailswap.demo.processes import LOOPBACK, free_port


class Proxy:
    def __init__(self, target, port=None):
        self.target, self.port = target, port or free_port()
        self._server, self._writers = None, set()
        self.lose_answer_to = None
        """Bytes. The first request that holds them is passed on, and its connection is cut before the answer."""

    async def open(self):
        self._server = await asyncio.start_server(self._relay, LOOPBACK, self.port)
        return self

    def close(self):
        for open_end in (self._server, *self._writers):
            open_end.close()

    async def _relay(self, from_client, to_client):
        doomed = False

        async def requests():
            nonlocal doomed
            while data := await from_client.read(2**20):
                if self.lose_answer_to and self.lose_answer_to in data:
                    self.lose_answer_to, doomed = None, True
                to_server.write(data)

        async def answers():
            while (data := await from_server.read(2**20)) and not doomed:
                to_client.write(data)

        try:
            from_server, to_server = await asyncio.open_connection(LOOPBACK, self.target)
        except OSError:
            to_client.close()
            return
        self._writers |= {to_client, to_server}
        tasks = [asyncio.create_task(requests()), asyncio.create_task(answers())]
        with suppress(asyncio.CancelledError):
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        for part in tasks:
            part.cancel()
        to_client.close()
        to_server.close()
        await asyncio.gather(*tasks, return_exceptions=True)
