"""The subcommands, one a file. Not public."""
