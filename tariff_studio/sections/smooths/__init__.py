"""The Smooths page: the GAM, its settings, the search for its terms, and where it misses."""
