"""The distribution of the portfolio's loss, its layers, and what to charge for it."""
