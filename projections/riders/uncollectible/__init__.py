"""The three riders that recover a year's bad debt from the following June to May."""
