from contextlib import AsyncExitStack

import pytest

from tests.support.rig import Rig


@pytest.fixture
async def rig(broker, tmp_path):
    async with AsyncExitStack() as stack:
        yield Rig(broker, tmp_path, stack)
    for log in tmp_path.glob("worker-*.log"):
        print(f"--- {log.name}\n{log.read_text()[-3000:]}")
