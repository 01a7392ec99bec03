"""Rider 17's formulas: `receivables` (Section C), `pora` (Section D), `cra` (Section E) and `true_up` (Section G)."""
