"""The default search for one id, as one of several that share a robot."""

from mmwave_nav.mapping.lattice import Lattice
from mmwave_nav.mapping.reach import Reach
from mmwave_nav.planning.search.coverage import Coverage
from mmwave_nav.planning.search.modes import BeliefSearch


class SharedCoverage(Coverage):
    """Ground is searched for all ids at once. Lingering in vain counts against one alone."""

    def __init__(self, shared: Coverage) -> None:
        super().__init__()
        self._shared = shared
        self.silent_m = 0.0
        """Driven for this id since all was searched, and since it was last heard."""

    def update(self, driven_m: float, lattice: Lattice, reach: Reach) -> None:
        super().update(driven_m, lattice, reach)
        self._shared.update(driven_m, lattice, reach)
        self.unsearched = self._shared.unsearched
        # Or the whole building would be searched anew for each tag that has stopped sending.
        self.silent_m = 0.0 if self.unsearched.any() else self.silent_m + driven_m
        self.fruitless_m = max(self.fruitless_m, self.silent_m)


class SharedSearch(BeliefSearch):
    def __init__(self, lattice: Lattice, shared: Coverage) -> None:
        self.coverage = SharedCoverage(shared)
        super().__init__(lattice, self.coverage)

    @property
    def needs_standstill(self) -> bool:
        """It is about to claim an arrival, and first listens whether its transmitter moves."""
        return self._standstill is not None
