"""What a gesture on the chart does to the study: a preview while it lasts, and one step of undo when it ends."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from streamlit.delta_generator import DeltaGenerator

from pricing_core import InputError
from pricing_core.charts import Panel, Slider
from pricing_core.study import Spec
from pricing_core.study.views import BinningView, ShapingView, spec_with_change
from tariff_studio.components import Event
from tariff_studio.live import live_bins
from tariff_studio.preview import preview
from tariff_studio.state import attempt, workspace


def shaped_bins(key: str, view: BinningView, sliders: Sequence[Slider], panels: Sequence[Panel]) -> DeltaGenerator:
    """Panels whose cuts and rates can be dragged. Returns the free part of the row below them."""
    shaping = ShapingView(view)
    return live_bins(
        key,
        sliders,
        shaping.panels(panels),
        partial(attempt, _keep, shaping),
        on_preview=partial(_preview, shaping),
        obstacle=shaping.obstacle,
    )


def _keep(shaping: ShapingView, event: Event) -> None:
    workspace().change(_spec_after(shaping, event))


def _preview(shaping: ShapingView, event: Event) -> None:
    """A refusal waits until the gesture ends."""
    with suppress(InputError):
        preview(_spec_after(shaping, event))


def _spec_after(shaping: ShapingView, event: Event) -> Spec:
    view = shaping.view
    whole = workspace().study
    if "cuts" in event:
        return whole.spec.with_edits(shaping.cut_edit(event["term"], event["cuts"]))
    if "rate" in event:
        return whole.spec.with_edits(shaping.rate_edit(event["term"], event["level"], event["rate"]))

    def change(spec: Spec) -> Spec:
        if "value" in event:
            return view.spec_with(spec, alpha=event["value"])
        # An earlier event may have changed the spec since the view was made.
        bins = view.settings_in(spec).bins
        return view.spec_with(spec, bins=view.bins_with(bins, event["term"], event.get("count")))

    return spec_with_change(whole, view.portfolio.peril, change)
