"""The Challengers page: the rate table against machine learning, out of fold."""
