"""What a model has learned, and how to put that into a rate table. Everything here is on the log scale."""
