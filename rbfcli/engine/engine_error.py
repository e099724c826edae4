"""The engine's one exception."""


class EngineError(ValueError):
    """A problem that cannot be solved as it is posed."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy

    def __str__(self) -> str:
        return f"{self.cause}. {self.remedy}".rstrip()
