"""Print each dependency of pyproject.toml, pinned to its lower bound."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
for requirement in project["dependencies"]:
    if not (found := re.match(r"([^<>=]+)>=([^,]+)", requirement)):
        raise SystemExit(f"{requirement} has no lower bound")
    print(f"{found[1]}=={found[2]}")
