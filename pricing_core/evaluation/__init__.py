"""Judging models: folds, deviance, lift, Gini and residuals."""
