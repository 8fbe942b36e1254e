"""Rules on single flights."""

from collections.abc import Sequence
from typing import Annotated

from msgspec import Meta

from schemas.errors import InputError
from schemas.values import Minutes, Price, Record


class DelayStep(Record, frozen=True):
    """Each minute of delay past `after` costs `minute`."""

    after: Minutes
    minute: Price


DelaySteps = Annotated[tuple[DelayStep, ...], Meta(max_length=50)]


def validate_steps(first_price: float, steps: Sequence[DelayStep]) -> None:
    """Refuse a curve of delay costs that is not convex."""
    after, price = -1.0, first_price
    for index, step in enumerate(steps):
        if step.after <= after or step.minute < price:
            raise InputError(f"delay_steps[{index}]: each step must begin later than the one before, and cost no less")
        after, price = step.after, step.minute


__all__ = ["DelayStep"]
