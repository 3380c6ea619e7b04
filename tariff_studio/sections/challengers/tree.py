"""The pruned tree, which is quick enough to show before any run."""

from pricing_core import Study
from pricing_core.charts import tree_chart
from pricing_core.phrases import counted
from tariff_studio.controls import choose
from tariff_studio.display import note, show_chart


def show_tree(study: Study) -> None:
    labels = {name: name.capitalize() for name in study.models.components}
    component = choose("Tree of", labels, "tree of", width=320) if len(labels) > 1 else "frequency"
    tree = study.models.challengers(component).tree
    show_chart(tree_chart(tree.nodes(), component), height=340)
    leaves = counted(tree.leaf_count, "leaf", "leaves")
    note(f"Fitted on all policies, with {leaves}. Each box splits into the two on its right. Click one to go deeper.")
