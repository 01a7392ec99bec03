"""What happened: entries, tariff data, feeds, and the store with its hash chain."""
