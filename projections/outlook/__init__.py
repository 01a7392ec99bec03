"""Where a period will end, and whether to revise its factor."""
