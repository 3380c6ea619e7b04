"""From a technical tariff to a price list: rate edits, their impact on customers, quotes, profit and retention."""
