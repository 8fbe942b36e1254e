"""A storm with crews and passengers, through the broker."""

import asyncio

import psutil

from streams.service.processes.pool import SolverPool
from streams.service.stages.lanes import Lane
from tests.support.events import delay, schedule
from tests.support.in_force import InForce
from tests.support.problems import minutes, with_flight
from tests.support.rig import eventually
from tests.support.storms import StormyDay


async def test_it_improves_a_storm_through_a_busy_feed_and_then_rests(rig):
    worker, day = await rig.worker("--time-limit=3", "--freeze=0", "--partitions=1"), StormyDay(4)
    await rig.send(*day.schedule(), schedule(carrier="YY"), *day.storm())
    problem, flights = day.stormy, iter(day.calm.flights[::3])

    async def has_improved():
        nonlocal problem
        flight = next(flights)
        problem = with_flight(problem, flight.id, earliest=flight.departure + minutes(20))
        await rig.send(delay(flight.id, 20, day.now))
        await asyncio.sleep(0.4)
        return any(own.cost < 0.97 * own.hold_cost and len(own.changes) > 50 for own in rig.revisions()[2:])

    await eventually(has_improved, 55)
    await rig.send(delay("B2", 40, carrier="YY"), key=b"YY")
    solvers = psutil.Process(worker.process.pid).children()

    async def rests():
        before = [solver.cpu_times().user for solver in solvers]
        await asyncio.sleep(2)
        return before == [solver.cpu_times().user for solver in solvers]

    await eventually(rests)
    revisions = rig.revisions()
    assert InForce(problem).then(*revisions).audit(problem).totals.delay_minutes == revisions[-1].totals.delay_minutes
    assert rig.revisions("YY")
    assert not await rig.metric(worker, "solve_failures_total")


async def test_a_lane_keeps_order_lets_the_loop_go_on_and_fails_all_after_an_error():
    lane, done, loop = Lane(), [], asyncio.get_running_loop()
    lane.is_large = True

    def needs_the_loop():
        return asyncio.run_coroutine_threadsafe(asyncio.sleep(0, "first"), loop).result(10)

    async def job(work):
        done.append(await lane.work(work))

    jobs = [lane.later(lambda work=work: job(work)) for work in (needs_the_loop, lambda: "second", lambda: 1 / 0, list)]
    results = await asyncio.gather(*jobs, return_exceptions=True)
    assert done == ["first", "second"]
    assert [type(result) for result in results[2:]] == [ZeroDivisionError] * 2


async def test_a_large_carrier_keeps_its_warm_solver_and_a_small_one_gives_way():
    pool = SolverPool(2, 1, None)
    async with pool.process_for("large", "F", is_large=True) as home:
        async with pool.process_for("other", "F"):
            pass
        async with pool.process_for("small", "F") as elsewhere:
            assert elsewhere is not home

    async def asked():
        async with pool.process_for("large", "F", is_large=True) as process:
            return process

    async with pool.process_for("fourth", "F"):
        pass
    async with pool.process_for("fifth", "F") as shared:
        assert shared is home
        waiting = asyncio.create_task(asked())
        await asyncio.sleep(0)
    assert await waiting is home
