"""Nicor Rider 17, Purchase of Receivables with Consolidated Billing."""
