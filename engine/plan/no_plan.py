"""How a solve ends without a plan."""

from collections.abc import Iterable


class NoPlanError(RuntimeError):
    """No plan meets the rules. `conflict` names some that none can meet together.

    It is empty if nothing is proven, and the search ended before it found a plan.
    """

    def __init__(self, message: str, conflict: Iterable[str] = ()) -> None:
        self.conflict = tuple(conflict)
        super().__init__(message, self.conflict)

    def __str__(self) -> str:
        return "\n".join([self.args[0], *(f"- {rule}" for rule in self.conflict)])
