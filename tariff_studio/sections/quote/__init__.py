"""The Quote page: one customer's price, and the prices of a file."""
