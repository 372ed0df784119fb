"""Reports: a plan in plain words, and as one HTML file to hand out."""
