from pricing_core.study.views import Explanation
from tariff_studio.controls import title_with_model
from tariff_studio.display import show_tabs
from tariff_studio.jobs import on_request
from tariff_studio.sections.explain.headline import show_headline
from tariff_studio.sections.explain.importance import show_importance
from tariff_studio.sections.explain.interactions import show_interactions
from tariff_studio.sections.explain.one_factor import show_one_factor
from tariff_studio.sections.explain.shap_values import show_shap_values
from tariff_studio.sections.explain.suggested_terms import show_suggested_terms
from tariff_studio.sections.explain.surrogate import show_surrogate
from tariff_studio.sections.total import show_total_explanation
from tariff_studio.state import current_study

study = current_study()

if study.perils:
    show_total_explanation(study)
else:
    component = title_with_model("Explain", study)
    explanation = Explanation(study, component.name)

    why = (
        "See what boosting learns from these policies, where that differs from the tariff, "
        "and how a table can catch up."
    )
    if on_request("Fit boosting", lambda: explanation.boosting, why):
        show_headline(explanation)
        tabs = {
            "Importance": show_importance,
            "One factor": show_one_factor,
            "Interactions": show_interactions,
            "SHAP": show_shap_values,
            "Surrogate": show_surrogate,
            "Suggested terms": show_suggested_terms,
        }
        show_tabs("explain", tabs, explanation)
