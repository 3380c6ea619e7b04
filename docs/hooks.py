"""What MkDocs needs to know beyond mkdocs.yml."""

from pathlib import Path

import griffe
from mkdocs.config.defaults import MkDocsConfig


def on_config(config: MkDocsConfig) -> None:
    """Show `lazy` attributes as attributes, and put any page that the navigation lacks at its end."""
    griffe.stdlib_decorators["pricing_core.lazy.lazy"] = {"cached", "property"}
    listed = _pages_in(config.nav)
    pages = sorted(page.name for page in Path(config.docs_dir).glob("*.md"))
    config.nav += [page for page in pages if page not in listed]


def _pages_in(navigation: str | list | dict) -> set[str]:
    if isinstance(navigation, str):
        return {navigation}
    entries = navigation.values() if isinstance(navigation, dict) else navigation
    return {page for entry in entries for page in _pages_in(entry)}
