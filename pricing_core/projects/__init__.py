"""What a user keeps: project files, saved work and versions."""

from pricing_core.projects.project import Project, Version, plain_name
from pricing_core.projects.workspace import Workspace

__all__ = ["Project", "Version", "Workspace", "plain_name"]
