"""Rate tables on the levels that best imitate boosting: the `maidrr` procedure of thesis chapter 4."""

from pricing_core.cache import remember
from pricing_core.fitting import ComponentName, Plan
from pricing_core.phrases import listed
from pricing_core.rating.method import TableMethod
from pricing_core.rating.surrogate_groups import Knowledge, extract_knowledge, tune_lambdas


class SurrogateTables(TableMethod):
    """Each component's partial dependences are grouped, and a GLM is fitted to the claims on those groups."""

    label = "Surrogate of boosting"

    def plan(self, component: ComponentName) -> Plan:
        return remember(Knowledge.plan, self.knowledge(component), *self.lambdas(component))

    def description(self, component: ComponentName) -> str:
        terms = listed(self.glm(component).priced, most=40) or "no factor"
        return (
            f"The GAM is only the benchmark: the levels come from the surrogate of boosting, on {terms}. "
            "A GLM on those levels gives the relativities."
        )

    def knowledge(self, component: ComponentName) -> Knowledge:
        """Boosting's effects, grouped for every number of groups."""
        sample, boosting = self.inputs.boosting(component)
        return remember(extract_knowledge, sample, boosting, self.inputs.spec.surrogate.most_groups)

    def lambdas(self, component: ComponentName) -> tuple[float, float]:
        """The charges per group of a main effect and of an interaction.

        Those that are set apply to frequency. Severity's are always tuned.
        """
        settings = self.inputs.spec.surrogate
        given = (settings.lambda_main, settings.lambda_interaction) if component == "frequency" else (None, None)
        sample, boosting = self.inputs.boosting(component)
        return remember(tune_lambdas, sample, boosting, settings.most_groups, *given)
