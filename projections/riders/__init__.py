"""One folder for each mechanism. Read its formulas first; its `RIDER` declares all the rest."""
