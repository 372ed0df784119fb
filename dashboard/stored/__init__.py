"""What the dashboard keeps and shows: runs, studies and uploads, by the keys that addresses have for them."""
