"""The ways in and out: the command line, the HTTP service, and filing documents."""
