"""The Compare page: two models side by side. The Impact page shares its choice of a pair."""
