"""Run the `console` blocks of Markdown pages and rewrite the output that they show.

`make docs` runs this, and a test fails if it would change a page. The commands of one page share
a scratch folder.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

BLOCK = re.compile(r"^```console\n(.*?)^```$", re.M | re.S)


def refreshed(page: str) -> str:
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "COLUMNS": "80"}
    with tempfile.TemporaryDirectory() as folder:

        def transcript(block: re.Match[str]) -> str:
            text = ""
            for command in re.findall(r"^\$ (.*)$", block[1], re.M):
                done = subprocess.run(
                    command,
                    shell=True,
                    cwd=folder,
                    env=environment,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                    text=True,
                )
                text += f"$ {command}\n{done.stdout}"
            return f"```console\n{text}```"

        return BLOCK.sub(transcript, page)


if __name__ == "__main__":
    for file in map(Path, sys.argv[1:]):
        file.write_text(refreshed(file.read_text()))
