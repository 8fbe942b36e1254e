"""The desk, while the search improves a storm's proposal."""

from playwright.async_api import expect

from tests.support.pages import opened
from tests.support.rig import eventually
from tests.support.storms import StormyDay


async def test_a_proposal_does_not_change_under_the_pointer_and_is_accepted_as_shown(rig, page):
    worker, day = await rig.worker("--advise=*", "--time-limit=2"), StormyDay(4)
    await rig.send(*day.schedule())
    await opened(page, worker)
    await page.get_by_role("button", name="Proposals").click()
    await page.get_by_text("Nothing to decide.").hover()
    await rig.send(day.storm()[1])
    heading = page.locator(".proposal h2")
    shown = int((await heading.inner_text()).split()[-1])
    await eventually(lambda: len(rig.proposals()) > 1)
    await page.wait_for_timeout(1_500)
    await expect(heading).to_have_text(f"F: proposal {shown}")
    await page.locator(".proposal").get_by_role("button", name="Accept").first.click()
    await eventually(rig.revisions)
    (seen,) = (own for own in rig.proposals() if own.proposal == shown)
    assert (rig.revisions()[0].proposal, rig.revisions()[0].changes) == (shown, seen.changes)
