"""The Bins page, from smooths to steps: by α, by count, or by hand."""
