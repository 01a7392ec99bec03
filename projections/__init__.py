"""What follows from the entries: figures, riders, audits and the journal. No I/O."""
