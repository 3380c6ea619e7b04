"""What a user keeps: project files, saved work and versions."""

from pricing_core.projects.file_names import plain_name
from pricing_core.projects.project import Project
from pricing_core.projects.snapshot import Version
from pricing_core.projects.workspace import Workspace

__all__ = ["Project", "Version", "Workspace", "plain_name"]
