"""The Portfolio page: a module for each tab."""
