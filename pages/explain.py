from tariff_studio.controls import title_with_model
from tariff_studio.display import show_tabs
from tariff_studio.jobs import on_request
from tariff_studio.sections import explain, winning_back
from tariff_studio.state import current_study

study = current_study()
learned = study.models.challengers(title_with_model("Explain", study).name)

why = "See what boosting learns from these policies, where that differs from the tariff, and how a table can catch up."
if on_request("Fit boosting", lambda: learned.gbm, why):
    explain.headline(learned)
    tabs = {
        "Importance": explain.importance,
        "One factor": explain.one_factor,
        "Interactions": explain.interactions,
        "SHAP": explain.shap_values,
        "Surrogate": winning_back.surrogate,
        "Suggested terms": winning_back.suggested_terms,
    }
    show_tabs("explain", tabs, learned, study)
