"""Machine-learning models to set against the tariff."""
