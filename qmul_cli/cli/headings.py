"""The headings under which `--help` lists the options of a command, by the job that they do."""

import click

# An option stands under the same heading in every command. They are listed in this order.
HEADINGS = {
    "A product": "n m product-bits signed accumulate square constant modulus in-place",
    "A formula, a program or a phase": "formula program var range error relative-error round "
    "gradient",
    "Control and uncomputation": "controlled inverse keep-scratch undone-by",
    "Choosing the circuit": "minimize max-qubits max-ancillas method uncompute gates rotation-cost",
    "Where the numbers are": "like a b prod ctl garbage skip-readout skip-load permuted",
    "How hard to check": "prove exhaustive samples seed input",
    "Reading files": "reader include-dir",
    "Output": "output format as-gate json csv markdown latex plot help",
}


class Grouped(click.Command):
    """A command with too many options for one list."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        records = {
            max(option.opts, key=len).removeprefix("--"): record
            for option in self.get_params(ctx)
            if isinstance(option, click.Option) and (record := option.get_help_record(ctx))
        }
        for heading, names in HEADINGS.items():
            if own := [records[name] for name in names.split() if name in records]:
                with formatter.section(heading):
                    formatter.write_dl(own)
