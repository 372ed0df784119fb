"""What goes wrong in ways that a user can mend, and how it is told."""

import engine


class Refusal(Exception):
    """Its text says what is wrong and what to do."""


class Pending(Refusal):
    """A task that is needed has not ended, or was stopped."""


FAULTS = (Refusal, engine.InputError, engine.PlanError, engine.NoPlanError)


def explained(error: Exception) -> str:
    return f"The plan fails verification: {error}" if isinstance(error, engine.PlanError) else str(error)
