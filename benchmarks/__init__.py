"""Speed and memory, beside peers in the same run. Each module has `measure()`, which yields lines of a table."""
