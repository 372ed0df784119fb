"""What the commands print, in plain text."""
