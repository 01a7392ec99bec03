"""What goes into a filing: exhibits drawn from the figures' own derivations."""
