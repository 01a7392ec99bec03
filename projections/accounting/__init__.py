"""What riders are made of: periods, orders, filed sheets, billing, true-ups, layers and balances."""
