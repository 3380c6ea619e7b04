"""The Tariff page: the rate tables, and every way to change them."""
