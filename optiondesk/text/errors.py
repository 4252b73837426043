"""The one error that bad input raises, and the notes that cast doubt on a result."""


class Caution(str):
    """A note that a number on show may be wrong. The window never folds it away."""

    __slots__ = ()

    def format(self, *values: object, **named: object) -> "Caution":
        return Caution(super().format(*values, **named))


class InputError(ValueError):
    """A refusal whose message names the cause and the mend. `term` is the term at fault."""

    def __init__(self, message: str, term: str | None = None) -> None:
        super().__init__(message)
        self.term = term

    def __str__(self) -> str:
        return f"{self.term}: {self.reason}" if self.term else self.reason

    @property
    def reason(self) -> str:
        """The message without the term's name, to show beside the term's own field."""
        return str(self.args[0])


class InputWarning(UserWarning):
    """What the Python functions assumed, skipped or left out, where a command would warn."""
