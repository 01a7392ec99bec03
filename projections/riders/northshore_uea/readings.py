"""Our readings where Rider UEA is unclear, each with its reason."""

READINGS = {
    "dur": "DUR is the allowance times the class's share, weighted by RAF. Section D calls BDR revenues, but only "
    "the allowance makes the result an expense.",
    "three-year-mean": "The three-year average is the mean of the delivery ratios of the reporting year and the two "
    "before it (setting delivery-ratio). Section E does not say which years, or how they are weighted.",
    "direct-assignment": "Write-offs go to the service that they name once POR has started by the May 20 filing. "
    "Section E applies this from the first filing after POR begins.",
    "pooling": "Pooled classes share one account from the next June, with their amounts and units summed. When a "
    "pool ends, its true-up is shared by the classes' forecast units for the new period. Section B allows the "
    "grouping and gives no method.",
    "rounded-expected": "Expected revenue is the rounded June factor times its units, as Section F words it. What "
    "that rounding can never collect is shown as rounding.",
}
