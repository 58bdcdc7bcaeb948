"""The writer of a table for each of the flags --csv, --markdown and --latex."""

from .latex import as_latex
from .tables import as_csv, as_markdown

WRITERS = {"csv": as_csv, "markdown": as_markdown, "latex": as_latex}
