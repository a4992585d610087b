"""One module per subcommand.

Each has `register(subcommands)`, which adds its parser and sets `run`, a function from the parsed arguments
to an exit status. Heavy imports go inside `run`, so that `--help` answers at once.
"""
