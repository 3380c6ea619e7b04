"""The Impact page: who pays more, and what that does to profit and retention."""
