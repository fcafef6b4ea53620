"""The `rcm` command: one module a subcommand."""
