"""Working the console's page."""

import json

from axe_playwright_python.async_playwright import Axe
from playwright.async_api import expect

MARKUP = '<img src=x onerror="document.title=1"></script>&amp;'


def bar(page, name, tail=None):
    row = f'.row[data-tail="{tail}"] ' if tail else ""
    return page.locator(f"{row}.bar[data-key={json.dumps(name)}]")


async def opened(page, worker, place="ZZ/F", token=None):
    await page.goto(f"{worker.url}/#/{place}")
    if token:
        await page.get_by_label("Token").fill(token)
        await press(page, "Sign in")
    await expect(page.locator(".rows .bar").first).to_be_visible()


async def press(within, name):
    await within.get_by_role("button", name=name, exact=True).click()


async def must_be_accessible(page):
    """By all the default rules of axe-core."""
    found = (await Axe().run(page)).response
    assert [
        (each["id"], each["nodes"][0]["html"], each["nodes"][0]["failureSummary"]) for each in found["violations"]
    ] == []
    assert found["passes"]
