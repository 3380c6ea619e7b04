"""The Explain page: what boosting has learned, and how a rate table can catch up."""
