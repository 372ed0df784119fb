"""What pages are built from. Users' text goes in as children, which are never HTML."""
