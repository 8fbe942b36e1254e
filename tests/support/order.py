"""The order in which test files are handed to the test processes."""

from collections import defaultdict

_SHARE_WITH_WAITING = 0.8
"""Of the files that compute, those that are spread among the files that wait. The rest fill the end of the run."""


def interleaved(items, waits):
    """Files that wait for a broker or a browser run beside files that compute, so that no core stands idle.

    Of those that wait, the ones with the fewest tests go first, because they hold the longest.
    """
    files = defaultdict(list)
    for item in items:
        files[item.path].append(item)
    waiting = sorted((tests for tests in files.values() if any(map(waits, tests))), key=len)
    computing = [tests for tests in files.values() if not any(map(waits, tests))]
    places = [(_SHARE_WITH_WAITING * n / len(waiting), tests) for n, tests in enumerate(waiting)]
    places += [(n / len(computing), tests) for n, tests in enumerate(computing)]
    return [item for _, tests in sorted(places, key=lambda place: place[0]) for item in tests]
