"""Who pays more, on one page to print. It needs no script, and all text in it is escaped."""

from functools import partial
from importlib import resources

from pricing_core.commercial.caps import CapSettings
from pricing_core.phrases import money
from pricing_core.study.price_lists import WORKING
from pricing_core.study.views.impact import ImpactView
from pricing_core.study.views.segment import segment_edit_texts

_MOST_RENEWALS = 5
_MOST_ADJUSTMENTS = 3


def impact_summary_html(view: ImpactView, caps: CapSettings) -> bytes:
    """The move in sentences, its spread, the groups that move most, and the path to the new prices.

    Args:
        view: The move, for everybody or for some customers.
        caps: The largest rise and cut at each renewal.
    """
    import jinja2

    study = view.study
    impact = view.impact
    currency = study.portfolio.currency if study.has_money else ""
    old_label, new_label = view.labels.values()
    distribution = (impact.moving() or impact).distribution()
    groups = view.movers.frame()
    path = view.renewal_path(caps) if view.is_of_whole_policies else None
    adjustments = segment_edit_texts(study) if list(view.labels)[-1] == WORKING else []

    source = resources.files(__package__).joinpath("impact_summary.html").read_text("utf-8")
    html = jinja2.Template(source, autoescape=True, undefined=jinja2.StrictUndefined).render(
        name=study.name,
        old_label=old_label,
        new_label=new_label,
        sentences=view.sentences(),
        impact=impact,
        total=partial(money, currency=currency),
        price=partial(money, currency=currency, decimals=0 if study.has_money else 3),
        bars=list(distribution.itertuples()),
        tallest_bar=distribution["share"].max(),
        counts_only_movers=impact.moving() is not None,
        groups=list(groups.itertuples()),
        caps=caps,
        path_sentence=path.sentence(currency) if path else None,
        renewals=list(path.table.head(_MOST_RENEWALS).itertuples()) if path else [],
        adjustments=adjustments[:_MOST_ADJUSTMENTS],
        further_adjustments=len(adjustments[_MOST_ADJUSTMENTS:]),
    )
    return html.encode()
