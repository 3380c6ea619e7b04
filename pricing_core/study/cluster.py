"""How a front end sends a study's folds and grids to a Dask cluster."""

from pricing_core.evaluation.parallel import on_cluster

__all__ = ["on_cluster"]
