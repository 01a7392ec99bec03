"""Our readings where Rider 26 is unclear, each with its reason."""

READINGS = {
    "split-year": "In a year with new base rates, each part is allocated by its own revenue and BDRA, and the later "
    "part deducts bdue-part-year. Section F does not say how much of the new BDUE belongs to part of a year.",
    "isuf-basis": "The ISUF is a percentage of gas supply cost from 2025-12-02 (setting isuf-basis). Sheet 79 says "
    "so, and is newer than Sheet 79.3, which prints dollars a customer.",
    "under-a-cent": "A factor that computes to less than one cent is zero (setting under-a-cent). Sheet 79 gives "
    "its rounding only for one cent or more.",
    "grants": "Grants count as negative billing, and the increment that they replace stays out of the factor. The "
    "true-up then returns whatever was not handed out.",
}
