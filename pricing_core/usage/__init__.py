"""Update a baseline price with recorded driving behaviour (Henckaerts 2021, chapter 5)."""
