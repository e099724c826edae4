"""What a user asks of a fit, and what follows from that alone."""

from typing import NamedTuple

DENSE_LIMIT = 2_500  # sites; with more, a fit is iterative or a partition of unity


class FitOptions(NamedTuple):
    """The options of `rbfcli.fit`. None leaves a choice to the data."""

    kernel: str | None = None
    shape: float | None = None
    smoothing: float | None = None
    criterion: str | None = None
    scaling: str = "auto"  # or "none", "standard"
    method: str = "auto"  # or "dense", "global", "partition"
    robust: bool = False
    transform: str | None = None
    lonlat: bool = False

    @property
    def may_scale(self) -> bool:
        """Whether the metric is learned. A fixed shape or smoothing is in the data's units."""
        return self.scaling == "auto" and self.shape is None and not self.smoothing

    def patch_size(self, n: int) -> int:
        """Give the most sites in one system."""
        if self.method == "dense" or (self.method != "partition" and n <= DENSE_LIMIT):
            return n
        return 1_000 if DENSE_LIMIT < n <= 30_000 else 400

    def may_iterate(self, n: int) -> bool:
        return self.method in ("auto", "global") and n > DENSE_LIMIT

    def must_iterate(self, n: int) -> bool:
        return self.method == "global" and n > DENSE_LIMIT
