"""An analyst's own figures beside ours: where they part, and why."""
