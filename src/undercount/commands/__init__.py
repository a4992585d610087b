"""The subcommands of `undercount`. Each imports what it needs only when it runs."""
