"""The Territories page, from the spatial smooth to zones."""
