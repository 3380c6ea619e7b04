"""How large the portfolio's loss can be, layer by layer, and what to charge for that."""
