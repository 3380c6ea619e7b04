"""The rate table that imitates boosting, set beside what it imitates."""

from dataclasses import dataclass

import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.binning import BinningPath
from pricing_core.cache import CACHE, remember
from pricing_core.charts.terms import glm_steps
from pricing_core.explain.fidelity import fidelity
from pricing_core.fitting import BinnedGlm, ComponentName
from pricing_core.geography import GEOGRAPHY
from pricing_core.rating.surrogate_groups import LAMBDAS
from pricing_core.rating.surrogate_knowledge import Knowledge
from pricing_core.registry import SURROGATE
from pricing_core.study.study import Study
from pricing_core.tariff import Tariff

__all__ = ["LAMBDAS", "TUNED_LAMBDAS", "SurrogateStudy", "SurrogateZones"]

TUNED_LAMBDAS = {"lambda_main": None, "lambda_interaction": None}
"""The `[surrogate]` settings that leave both penalties to cross-validation."""


@dataclass(frozen=True, eq=False)
class SurrogateZones:
    """The log effect of each position of the map's axis under boosting and under the surrogate's `count` zones."""

    boosted: Floats
    zoned: Floats
    count: int


class SurrogateStudy:
    """The surrogate of one component.

    Args:
        study: Whose boosting is imitated.
        component: `frequency` or `severity`.
    """

    def __init__(self, study: Study, component: ComponentName = "frequency") -> None:
        self.study = study
        self.component = component

    @property
    def is_adjustable(self) -> bool:
        """Whether the study's penalties apply. Severity's are always tuned."""
        return self.component == "frequency"

    @property
    def is_tuned(self) -> bool:
        """Whether the study leaves both penalties to cross-validation."""
        return self.study.spec.surrogate == self._tuned_study().spec.surrogate

    def tuned_tariff(self) -> Tariff:
        """At the tuned penalties. Once this is there, any other penalty is quick."""
        return self._tuned_study().models.technical_tariff(SURROGATE)

    @property
    def glm(self) -> BinnedGlm:
        return self.study.models.surrogate.glm(self.component)

    @property
    def lambdas(self) -> tuple[float, float]:
        """The penalty on main effects and that on interactions, as set or as tuned."""
        return self.study.models.surrogate.lambdas(self.component)

    def fidelity(self) -> pd.DataFrame:
        """In sample, the rate table's and that of two simpler imitations."""
        sample, boosting = self.study.models.boosting(self.component)
        return remember(fidelity, sample, boosting, self.glm)

    def variation_kept(self) -> float:
        """The rate table's R² against boosting, and at least 0."""
        return max(self.fidelity()["r_squared"].iloc[0], 0)

    def factor_paths(self) -> list[BinningPath]:
        """The groupings on offer for each factor but the map."""
        return self._charted(list(self._knowledge.paths.values()))

    def interaction_paths(self) -> list[BinningPath]:
        """The same for each interaction of such factors, the largest first."""
        lambda_main, _ = self.lambdas
        return self._charted(self._knowledge.interaction_paths(lambda_main))

    def group_count(self, path: BinningPath, penalty: float) -> int:
        """How many groups a penalty leaves."""
        return self._knowledge.group_count(path, penalty)

    def zones(self) -> SurrogateZones | None:
        """None if the surrogate has no zones."""
        glm = self.glm
        if GEOGRAPHY not in glm.plan:
            return None
        effect = self._knowledge.paths[GEOGRAPHY].effect
        steps = glm_steps(effect, glm)
        assert steps is not None
        return SurrogateZones(effect.values, steps, glm.plan[GEOGRAPHY].grouping.count)

    @property
    def _knowledge(self) -> Knowledge:
        return self.study.models.surrogate.knowledge(self.component)

    def _tuned_study(self) -> Study:
        return self.study.with_settings("surrogate", **TUNED_LAMBDAS)

    @staticmethod
    def _charted(paths: list[BinningPath]) -> list[BinningPath]:
        """A path is part of a larger result, and needs a key of its own before its drawing can be remembered."""
        off_the_map = [path for path in paths if all(axis.factor != GEOGRAPHY for axis in path.effect.axes)]
        return [CACHE.adopt(path) for path in off_the_map]
