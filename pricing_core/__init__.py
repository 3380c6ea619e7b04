"""Design a non-life insurance tariff. These five names are the public API, and keep working in every release.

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

from pricing_core.errors import InputError
from pricing_core.study import Spec, Study
from pricing_core.tariff import Tariff, score

__all__ = ["InputError", "Spec", "Study", "Tariff", "score"]
