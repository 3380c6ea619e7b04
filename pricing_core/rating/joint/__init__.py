"""The joint method: one set of bins per factor on the combined premium effect, with rates fitted to the GAMs.

`effects` adds the two GAMs up, `binning` cuts that sum, `frontier` chooses how finely, and `rates` prices the levels.
"""

from pricing_core.cache import remember
from pricing_core.fitting import BinnedGlm, ComponentName, Plan
from pricing_core.lazy import lazy
from pricing_core.phrases import counted
from pricing_core.rating.joint.binning import JointBinning
from pricing_core.rating.joint.rates import JointGlms, joint_glms
from pricing_core.rating.method import TableMethod

__all__ = ["JointBinning", "JointTables"]


class JointTables(TableMethod):
    """Both components have the same levels, so an edit of bins holds for the price whichever of them it names."""

    label = "One set of bins on the premium"

    @lazy
    def binning(self) -> JointBinning:
        """The zones and bins of the premium."""
        return JointBinning(self.inputs.components, self.inputs.spec.joint_settings)

    def plan(self, component: ComponentName) -> Plan:
        return self.binning.plan

    def description(self, component: ComponentName) -> str:
        if component != list(self.inputs.components)[-1]:
            return ""
        binning = self.binning
        how_chosen = (
            ", the simplest table within noise of the best out of fold" if binning.settings.alpha is None else ""
        )
        zones = f" The map is cut into {counted(binning.zones, 'zone')}." if binning.has_zones else ""
        return (
            f"Each factor's whole effect on the premium is cut into one set of bins, at α = {binning.alpha:g}"
            f"{how_chosen}.{zones} The rates of those levels are fitted to the smooth models' expected losses."
        )

    def edited_component(self, component: ComponentName) -> ComponentName | None:
        return None

    def fit(self, component: ComponentName, plan: Plan) -> BinnedGlm:
        binning = self.binning
        glms = remember(joint_glms, binning.premium, binning.with_interactions_recut(plan), binning.fixed_terms)
        return remember(JointGlms.glm, glms, component)

    def warnings(self, component: ComponentName) -> list[str]:
        return self.binning.warnings(self.glm(component)) if component == "frequency" else []
