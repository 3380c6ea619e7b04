"""Prices that follow how people drive."""
