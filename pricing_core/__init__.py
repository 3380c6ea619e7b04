"""Design a non-life insurance tariff.

These names, and the classes of `pricing_core.results`, are the public API. They keep working in every release.

>>> from pricing_core import Study, Tariff, score
>>> study = Study.demo().with_settings("loadings", commission=0.15)
>>> study.warnings()
[]
>>> tariff = Tariff.from_json(study.tariff.to_json())
>>> customers = study.portfolio.policies.head(3).rename(columns={"geography": "municipality"})
>>> priced = score(tariff, customers).frame
>>> (priced["frequency"] * priced["severity"] / priced["premium"]).round(6).tolist()
[0.7, 0.7, 0.7]
"""

import importlib
from typing import TYPE_CHECKING

from pricing_core.errors import InputError
from pricing_core.study import Spec, Study
from pricing_core.tariff import Tariff, score

__all__ = ["GAMRegressor", "InputError", "Spec", "Study", "Tariff", "TariffRegressor", "score"]

if TYPE_CHECKING:
    from pricing_core.estimators import GAMRegressor, TariffRegressor
else:

    def __getattr__(name: str) -> type:
        """The estimators load scikit-learn, so they are imported when first asked for."""
        if name in {"GAMRegressor", "TariffRegressor"}:
            return getattr(importlib.import_module("pricing_core.estimators"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
