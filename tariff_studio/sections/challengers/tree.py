"""The pruned tree, which is quick enough to show before any run."""

import streamlit as st

from pricing_core import Study
from pricing_core.charts import tree_chart
from pricing_core.phrases import counted
from pricing_core.study.views import component_labels
from tariff_studio.controls import choose, one_peril_of
from tariff_studio.display import note, show_chart


def show_tree(study: Study) -> None:
    with st.container(horizontal=True):
        study = one_peril_of(study)
        labels = component_labels(study)
        component = choose("Tree of", labels, "tree of", width=320) if len(labels) > 1 else next(iter(labels))
    tree = study.models.challengers(component).tree
    show_chart(tree_chart(tree.nodes(), labels[component], per_mille=bool(study.portfolio.insured_column)), height=340)
    leaves = counted(tree.leaf_count, "leaf", "leaves")
    note(f"Fitted on all policies, with {leaves}. Each box splits into the two on its right. Click one to go deeper.")
