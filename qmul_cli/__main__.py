"""`python -m qmul_cli` is the `qmul` command."""

from .cli import main

main()
