"""The work behind each method of `Ledger`. These take the store, and values that are read already."""
